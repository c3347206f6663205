# Looks up the commit at every build. Only version.cpp includes the result.
set(commit_header ${CMAKE_CURRENT_BINARY_DIR}/commit/commit.hpp)
add_custom_target(neurosweep_commit
    COMMAND ${CMAKE_COMMAND} -Dsource=${PROJECT_SOURCE_DIR} -Dheader=${commit_header}
        -Dversion=${PROJECT_VERSION} -P ${CMAKE_CURRENT_LIST_DIR}/write_commit.cmake
    BYPRODUCTS ${commit_header} VERBATIM)
add_dependencies(neurosweep_util neurosweep_commit)
set_source_files_properties(${CMAKE_CURRENT_LIST_DIR}/version.cpp PROPERTIES
    INCLUDE_DIRECTORIES ${CMAKE_CURRENT_BINARY_DIR}/commit)
