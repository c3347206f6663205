# Only so that the linters see the target. scripts/fuzz links it with libFuzzer.
add_library(fuzz_parse OBJECT parse.cpp)
target_include_directories(fuzz_parse PRIVATE ${PROJECT_SOURCE_DIR}/tests)
target_link_libraries(fuzz_parse PRIVATE neurosweep_arrays)
