set(test_models ${CMAKE_CURRENT_LIST_DIR}/models)
set(test_kernels ${CMAKE_CURRENT_BINARY_DIR}/kernels)
neurosweep_add_kernels(test_kernels ${test_models} ${test_kernels})
target_link_libraries(test_codegen PRIVATE neurosweep_loader)
target_compile_definitions(test_codegen PRIVATE
    TEST_MODELS="${test_models}" TEST_KERNELS="${test_kernels}")
add_dependencies(test_codegen test_kernels neurosweep_kernels)
