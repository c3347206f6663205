# Tests spend longer compiling than running.
string(REGEX REPLACE "-O[12]" "-O0" CMAKE_CXX_FLAGS_RELEASE "${CMAKE_CXX_FLAGS_RELEASE}")
set(test_environment RC_PARAMS=seed=1 NEUROSWEEP_CACHE=${PROJECT_BINARY_DIR}/test-cache)
if(NEUROSWEEP_SANITIZE_THREADS)
    # A report ends the process, since a test may expect any exit code or kill the process later.
    list(APPEND test_environment
        TSAN_OPTIONS=halt_on_error=1:suppressions=${CMAKE_CURRENT_SOURCE_DIR}/support/threads.supp)
endif()
if(NEUROSWEEP_CONDA_PREFIX)
    # The tests' tools are there too, whether or not the environment is active.
    list(APPEND test_environment "PATH=${NEUROSWEEP_CONDA_PREFIX}/bin:$ENV{PATH}")
endif()

# tests/GROUP/STAGE/*.cpp make one GoogleTest program for that stage.
get_property(stages GLOBAL PROPERTY NEUROSWEEP_STAGES)
foreach(path IN LISTS stages)
    get_filename_component(stage ${path} NAME)
    string(REPLACE / . name ${path})
    file(GLOB sources CONFIGURE_DEPENDS ${path}/*.cpp)
    if(sources)
        add_executable(test_${stage} ${sources})
        neurosweep_unity(test_${stage})
        set_target_properties(test_${stage} PROPERTIES
            RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/tests)
        target_include_directories(test_${stage} PRIVATE .)
        target_link_libraries(test_${stage} PRIVATE
            neurosweep_${stage} GTest::gmock_main rapidcheck)
        add_test(NAME ${name} COMMAND test_${stage} --gtest_brief=1)
        set_tests_properties(${name} PROPERTIES ENVIRONMENT "${test_environment}" TIMEOUT 900)
        include(${path}/test.cmake OPTIONAL)
    endif()
endforeach()

add_subdirectory(generated)

# tests/frontend/cli/test_*.py drive the real program. Debian's Python packages belong to the system's
# Python, which may not be the first on PATH.
find_program(NEUROSWEEP_PYTHON python3 HINTS /usr/bin REQUIRED)
if(NEUROSWEEP_SANITIZE)
    # Open MPI leaks from plug-ins that it has unloaded, so no suppression can name them.
    list(APPEND test_environment ASAN_OPTIONS=detect_leaks=0)
endif()
file(GLOB scripts CONFIGURE_DEPENDS frontend/cli/test_*.py)
foreach(script IN LISTS scripts)
    get_filename_component(name ${script} NAME_WE)
    string(REGEX REPLACE "^test_" "cli." name ${name})
    add_test(NAME ${name} COMMAND ${NEUROSWEEP_PYTHON} -m pytest -q -rs -p no:cacheprovider ${script})
    set_tests_properties(${name} PROPERTIES TIMEOUT 1200
        ENVIRONMENT "${test_environment};NEUROSWEEP_BUILD=${PROJECT_BINARY_DIR}")
endforeach()
