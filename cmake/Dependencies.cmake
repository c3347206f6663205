# Finds every library, and then reports all that are missing in one message.

set(missing "")
function(neurosweep_need found what package)
    if(NOT ${found})
        set(missing "${missing}  - ${what} (Debian: ${package})\n" PARENT_SCOPE)
    endif()
endfunction()

# A compiler from a conda environment must take its libraries from there too, since it has a C
# library of its own. CMake would look in /usr first.
cmake_path(GET CMAKE_CXX_COMPILER PARENT_PATH compiler_folder)
cmake_path(GET compiler_folder PARENT_PATH compiler_prefix)
set(NEUROSWEEP_CONDA_PREFIX "" CACHE INTERNAL "")
if(IS_DIRECTORY ${compiler_prefix}/conda-meta)
    set(NEUROSWEEP_CONDA_PREFIX ${compiler_prefix} CACHE INTERNAL "")
    list(APPEND CMAKE_PREFIX_PATH ${compiler_prefix})
endif()

find_package(Threads REQUIRED)

set(MPI_CXX_SKIP_MPICXX ON)
find_package(MPI QUIET COMPONENTS C CXX)
neurosweep_need(MPI_FOUND "MPI" "libopenmpi-dev")

# Before 1.81, the uBLAS that rosenbrock4 needs does not compile as C++20.
find_package(Boost 1.81 QUIET CONFIG COMPONENTS mpi serialization)
neurosweep_need(Boost_FOUND "Boost 1.81 or later, with Boost.MPI and Boost.Serialization"
    "libboost1.81-dev libboost-mpi1.81-dev")

set(HDF5_PREFER_PARALLEL ON)
# Where h5pcc does not work, FindHDF5 caches this, and at the next run warns about its own answer.
unset(HDF5_IS_PARALLEL CACHE)
find_package(HDF5 1.10.2 QUIET COMPONENTS C HL)
if(HDF5_FOUND)
    list(GET HDF5_INCLUDE_DIRS 0 folder)
    neurosweep_need(HDF5_IS_PARALLEL "HDF5 built with MPI: the one in ${folder} is serial"
        "libhdf5-openmpi-dev")
else()
    neurosweep_need(HDF5_FOUND "HDF5 1.10.2 or later, built with MPI, with its high-level library"
        "libhdf5-openmpi-dev")
endif()

find_package(nlohmann_json QUIET)
neurosweep_need(nlohmann_json_FOUND "nlohmann/json" "nlohmann-json3-dev")
find_package(fmt QUIET)
neurosweep_need(fmt_FOUND "fmt" "libfmt-dev")
find_package(CLI11 QUIET)
neurosweep_need(CLI11_FOUND "CLI11" "libcli11-dev")
find_package(Eigen3 QUIET NO_MODULE)
neurosweep_need(Eigen3_FOUND "Eigen" "libeigen3-dev")

# Modules of header-only libraries often set nothing but CPATH.
# Debian's CMake package for xsimd links to xtl, which it neither needs nor installs.
find_path(XSIMD_INCLUDE_DIR xsimd/xsimd.hpp HINTS ENV CPATH)
neurosweep_need(XSIMD_INCLUDE_DIR "xsimd" "libxsimd-dev")

if(NEUROSWEEP_TESTS)
    find_package(GTest QUIET)
    neurosweep_need(GTest_FOUND "GoogleTest, for the tests" "libgtest-dev libgmock-dev")
    find_package(rapidcheck QUIET)
    neurosweep_need(rapidcheck_FOUND "RapidCheck, for the tests" "librapidcheck-dev")
endif()

if(missing)
    message(FATAL_ERROR "neurosweep needs these, and they were not found:\n${missing}"
        "On a cluster, load their modules, or name their folders with "
        "-DCMAKE_PREFIX_PATH=\"A;B\", and configure again in an empty build folder. "
        "scripts/demo installs them with apt on Debian 12, or without root where there is conda, "
        "mamba or micromamba. See docs/install.md.")
endif()

add_library(xsimd INTERFACE)
target_include_directories(xsimd SYSTEM INTERFACE ${XSIMD_INCLUDE_DIR})
