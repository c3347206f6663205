# Ranks must be started by the launcher of the MPI that they are linked to.
target_compile_definitions(neurosweep_comm PRIVATE NEUROSWEEP_MPIEXEC="${MPIEXEC_EXECUTABLE}")
target_link_libraries(neurosweep_comm PRIVATE ${CMAKE_DL_LIBS})
