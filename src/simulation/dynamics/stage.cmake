# Eigen is slow to compile, so it stays out of the unit that changes often.
set_source_files_properties(${CMAKE_CURRENT_LIST_DIR}/linear_algebra.cpp PROPERTIES
    SKIP_UNITY_BUILD_INCLUSION ON)
