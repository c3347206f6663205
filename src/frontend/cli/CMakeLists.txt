file(GLOB sources CONFIGURE_DEPENDS *.cpp)
add_executable(neurosweep ${sources})
neurosweep_unity(neurosweep)
target_link_libraries(neurosweep PRIVATE
    neurosweep_slurm CLI11::CLI11 nlohmann_json::nlohmann_json)
add_dependencies(neurosweep neurosweep_engines neurosweep_kernels)
