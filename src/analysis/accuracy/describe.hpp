#pragma once

// An assessment in words, for the terminal and for the report.

#include <string>
#include <vector>

#include "analysis/accuracy/assess.hpp"

namespace neurosweep::accuracy {

/// A sentence, and the lines that it introduces, such as commands to paste.
struct paragraph {
    std::string sentence;
    std::vector<std::string> lines;
};

struct description {
    accuracy::verdict verdict = verdict::nothing_integrated;
    /// What was compared with what.
    std::string method;
    std::vector<std::string> columns;
    std::vector<std::vector<std::string>> rows;
    /// The answer in one sentence.
    std::string answer;
    std::vector<paragraph> details;
};

/// `source` is what follows `neurosweep trace` to name the experiment, quoted for the shell.
description describe(const assessment& found, const std::string& source);

/// Lines for a terminal, under the heading `name`.
std::string plain_text(const description& said, const std::string& name);

}  // namespace neurosweep::accuracy
