cmake_minimum_required(VERSION 3.21)
project(neurosweep VERSION 0.1.0 LANGUAGES C CXX
    DESCRIPTION "MPI batch experiment runner for computational neuroscience")

option(NEUROSWEEP_TESTS "Build the tests" OFF)
option(NEUROSWEEP_WERROR "Treat compiler warnings as errors" OFF)

list(APPEND CMAKE_MODULE_PATH ${PROJECT_SOURCE_DIR}/cmake)
include(Compiler)
include(Dependencies)
include(Stages)

add_subdirectory(src)
include(Kernels)

if(NEUROSWEEP_TESTS)
    enable_testing()
    add_subdirectory(tests)
endif()
