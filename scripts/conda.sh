# shellcheck shell=bash
# How the scripts build from conda-forge, where apt cannot be used. common.sh sources this.

# build-conda may be a link to a disk with more room.
conda_folder=$(realpath -m build-conda)
# The environment in use. It is empty when the system's own compiler and libraries are.
conda_prefix=""

# Prints the path of micromamba, mamba or conda. In a user's shell these are often functions, which
# a script does not inherit, but their set-up exports the two variables.
find_conda() {
    local name
    for name in micromamba "${MAMBA_EXE:-}" mamba conda "${CONDA_EXE:-}"; do
        type -P "$name" && return
    done
    return 1
}

# conda_packages MPI: the packages of environment.yml, one on each line.
conda_packages() {
    sed -n "/^dependencies:/,\$ { s/openmpi/$1/g; s/^ *- *//p }" environment.yml
}

# install_environment MPI: makes build-conda/MPI, or brings it up to date with environment.yml.
install_environment() {
    local prefix=$conda_folder/$1 conda verb=create wanted
    local record=$prefix/neurosweep-packages.txt
    [[ -f $record && $(<"$record") == "$(conda_packages "$1")" ]] && return
    if ! conda=$(find_conda); then
        echo "error: there is no conda, mamba or micromamba on PATH. See docs/install.md." >&2
        return 1
    fi
    if [[ $prefix == *[[:space:]]* ]]; then
        echo "error: conda's compilers do not work in \"$prefix\", which has a space." \
            "Choose another place with: ln -s /some/folder build-conda" >&2
        return 1
    fi
    echo "Installing the packages of environment.yml from conda-forge into $prefix" >&2
    if [[ -f $prefix/conda-meta/history ]]; then verb=install; fi
    mapfile -t wanted < <(conda_packages "$1")
    mkdir -p "$conda_folder" &&
        "$conda" $verb --yes --quiet --prefix "$prefix" --override-channels \
            --channel conda-forge "${wanted[@]}" >&2 &&
        conda_packages "$1" >"$record"
}

# use_environment PREFIX: for the rest of the script, everything comes from there.
use_environment() {
    # shellcheck disable=SC2034  # common.sh reads it.
    conda_prefix=$1
    export PATH=$1/bin:$PATH CC=$1/bin/gcc CXX=$1/bin/g++ PYTHONNOUSERSITE=1
    # Loaded modules and other environments set these, and would mix their libraries in.
    unset CFLAGS CXXFLAGS CPPFLAGS LDFLAGS CPATH C_INCLUDE_PATH CPLUS_INCLUDE_PATH LIBRARY_PATH \
        LD_LIBRARY_PATH CMAKE_PREFIX_PATH PYTHONPATH PYTHONHOME MPI_HOME MPI_ROOT I_MPI_ROOT \
        OPAL_PREFIX HDF5_ROOT HDF5_DIR BOOST_ROOT Boost_ROOT Boost_DIR
}

# environment_of FOLDER: the environment that this build folder was configured with, if any.
environment_of() {
    sed -n 's/^NEUROSWEEP_CONDA_PREFIX:INTERNAL=//p' "$1/CMakeCache.txt" 2>/dev/null || true
}
