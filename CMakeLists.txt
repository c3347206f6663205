cmake_minimum_required(VERSION 3.21)
project(neurosweep VERSION 0.2.0 LANGUAGES C CXX
    DESCRIPTION "MPI batch experiment runner for computational neuroscience")

option(NEUROSWEEP_TESTS "Build the tests" OFF)
option(NEUROSWEEP_WERROR "Treat compiler warnings as errors" OFF)
option(NEUROSWEEP_UNITY "Compile each stage as one unit, which makes a clean build faster" OFF)
option(NEUROSWEEP_SANITIZE "Build with the address and undefined-behaviour sanitizers" OFF)
option(NEUROSWEEP_SANITIZE_THREADS "Build with ThreadSanitizer" OFF)

list(APPEND CMAKE_MODULE_PATH ${PROJECT_SOURCE_DIR}/cmake)
include(Compiler)
include(Dependencies)
include(Stages)

add_subdirectory(src)
include(Kernels)
include(Install)

if(NEUROSWEEP_TESTS)
    enable_testing()
    add_subdirectory(tests)
    foreach(folder bench fuzz examples)
        if(EXISTS ${PROJECT_SOURCE_DIR}/${folder}/CMakeLists.txt)
            add_subdirectory(${folder} EXCLUDE_FROM_ALL)
        endif()
    endforeach()
endif()
