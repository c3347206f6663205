add_library(file_system_shim MODULE ${CMAKE_CURRENT_LIST_DIR}/preload/file_system.cpp)
set_target_properties(file_system_shim PROPERTIES
    PREFIX "" LIBRARY_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/tests)
target_link_libraries(file_system_shim PRIVATE ${CMAKE_DL_LIBS})
# It is also loaded into mpirun and the compiler, which have no sanitizer's run-time library.
target_compile_options(file_system_shim PRIVATE -fno-sanitize=all)
target_link_options(file_system_shim PRIVATE -fno-sanitize=all)
