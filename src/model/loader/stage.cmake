# Built-in kernels and those compiled at run time take the same flags. Multiplies and adds fuse
# only where the generator says so, which makes the bits independent of the compiler.
set(NEUROSWEEP_KERNEL_FLAGS -O2 -ffp-contract=off -fno-math-errno -fno-stack-protector -DNDEBUG
    CACHE INTERNAL "")
configure_file(${folder}/build_settings.hpp.in generated/model/loader/build_settings.hpp @ONLY)
target_include_directories(neurosweep_loader PRIVATE ${CMAKE_CURRENT_BINARY_DIR}/generated)
