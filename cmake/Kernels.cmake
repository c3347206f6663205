# Compiles the built-in models, once for each instruction set.
add_custom_target(neurosweep_kernels ALL)
