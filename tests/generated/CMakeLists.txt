# Random models, run through every stage from the parser to the measures.
file(GLOB sources CONFIGURE_DEPENDS *.cpp)
add_executable(test_generated ${sources})
neurosweep_unity(test_generated)
set_target_properties(test_generated PROPERTIES
    RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/tests)
target_include_directories(test_generated PRIVATE ..)
target_link_libraries(test_generated PRIVATE neurosweep_compute GTest::gtest)
add_dependencies(test_generated neurosweep_engines)
# Unlike the other tests, these spend longer running than compiling.
target_compile_options(test_generated PRIVATE -O1)

# The linker sends calls of loader::load_kernel() to interpreter.cpp.
set(load_kernel _ZN10neurosweep6loader11load_kernelERKNS_5model6systemERKNS0_12kernel_needsE)
target_compile_definitions(test_generated PRIVATE LOAD_KERNEL_SYMBOL="${load_kernel}")
target_link_options(test_generated PRIVATE LINKER:--wrap=${load_kernel})

add_test(NAME generated COMMAND test_generated --gtest_brief=1)
set_tests_properties(generated PROPERTIES ENVIRONMENT "${test_environment}" TIMEOUT 900)
