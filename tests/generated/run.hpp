#pragma once

#include <stdexcept>

#include "generated/reference.hpp"
#include "generated/text.hpp"

namespace neurosweep::generated {

/// The two files that the program would be given.
struct input_files {
    std::string model;
    std::string experiment;
};

/// A property does not hold.
struct violation : std::runtime_error {
    violation(const std::string& what, input_files given)
        : std::runtime_error(what), files(std::move(given)) {}
    input_files files;
};

/// The fields of each task. Throws a violation if the files are refused or a task fails.
std::vector<field_values> run_files(const input_files& files);

struct run_result {
    input_files files;
    /// In the generator's units, with the pieces of a carried run joined.
    field_values fields;
};

/// Also checks what holds at any step: each count of spikes equals the model's own counter.
run_result run(const random_model& model, const variant& how, const solver& with);

}  // namespace neurosweep::generated
