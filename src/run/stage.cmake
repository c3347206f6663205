target_link_libraries(neurosweep_run PRIVATE Boost::serialization)
