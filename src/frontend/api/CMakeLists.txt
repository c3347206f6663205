# The public library. It alone is shared, and it shows only include/neurosweep.
add_library(neurosweep_api SHARED sweep.cpp)
add_library(neurosweep::neurosweep ALIAS neurosweep_api)
# Programs linked against the first release ask for libneurosweep.so.0.1, so that name stays.
set_target_properties(neurosweep_api PROPERTIES OUTPUT_NAME neurosweep EXPORT_NAME neurosweep
    VERSION ${PROJECT_VERSION} SOVERSION 0.1)
target_compile_features(neurosweep_api PUBLIC cxx_std_17)
target_include_directories(neurosweep_api PUBLIC
    $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include> $<INSTALL_INTERFACE:include>)
target_link_libraries(neurosweep_api PRIVATE neurosweep_run neurosweep_report)
add_dependencies(neurosweep_api neurosweep_engines neurosweep_kernels)
