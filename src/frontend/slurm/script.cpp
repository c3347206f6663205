#include "frontend/slurm/script.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cstdio>

#include <neurosweep/error.hpp>

#include "base/util/json.hpp"
#include "base/util/process.hpp"
#include "base/util/shell.hpp"
#include "base/util/text.hpp"

namespace neurosweep::slurm {
namespace {

/// sbatch splits its lines itself. It knows quotes and backslashes, and expands nothing.
std::string sbatch_word(const std::string& word) {
    if (base::shell_word(word) == word) return word;
    std::string quoted = "\"";
    for (const char letter : word) {
        if (letter == '"' || letter == '\\') quoted += '\\';
        quoted += letter;
    }
    return quoted + '"';
}

/// To the shell this is a comment, which only a line break could end.
std::string directive(const std::string& words) {
    if (words.find_first_of("\r\n") != std::string::npos) {
        throw input_error(fmt::format("the sbatch option {} holds a line break; remove it",
                                      base::json_quote(words)));
    }
    return "#SBATCH " + words;
}

}  // namespace

script::script(std::string_view text) : lines_(base::split(text, '\n')) {}

void script::set_option(const std::string& name, const std::string& value) {
    const std::string words = fmt::format("--{}={}", name, sbatch_word(value));
    if (const auto line = find_line("#SBATCH --" + name + "="); line != lines_.end()) {
        *line = directive(words);
    } else {
        add_options(words);
    }
}

void script::add_options(const std::string& words) {
    if (!words.starts_with('-')) {
        throw input_error(fmt::format(
            "--sbatch {}: this is not an option of sbatch; write it as in --sbatch=--mem=4G",
            base::json_quote(words)));
    }
    const auto last = std::find_if(lines_.rbegin(), lines_.rend(), [](const std::string& line) {
        return line.starts_with("#SBATCH ");
    });
    lines_.insert(last.base(), directive(words));
}

void script::set_variable(const std::string& name, const std::string& value) {
    assign(name, base::shell_word(value));
}

void script::set_array(const std::string& name, const std::vector<std::string>& values) {
    std::vector<std::string> words(values.size());
    std::transform(values.begin(), values.end(), words.begin(), base::shell_word);
    const std::string line = base::join(words, " ");
    const bool fits = words.size() < 2 || line.size() < 80;
    assign(name, fits ? "(" + line + ")" : "(\n    " + base::join(words, "\n    ") + "\n)");
}

std::string script::text() const {
    return base::join(lines_, "\n");
}

std::vector<std::string>::iterator script::find_line(const std::string& start) {
    return std::find_if(lines_.begin(), lines_.end(),
                        [&](const std::string& line) { return line.starts_with(start); });
}

void script::assign(const std::string& name, const std::string& shell_text) {
    const auto line = find_line(name + "=");
    if (line == lines_.end()) {
        throw machine_error(fmt::format(
            "the shipped job script has no line that starts with {}=; reinstall", name));
    }
    *line = name + "=" + shell_text;
}

std::string submit(const script& job) {
    if (!base::find_program("sbatch")) {
        throw machine_error(
            "cannot find sbatch. Submit from a cluster's login node, or print the job with "
            "--dry-run. To compute on this machine, use `neurosweep run -j all`");
    }
    const auto answer = base::run_process({"sbatch", "--parsable"}, job.text());
    if (answer.exit_code != 0) {
        throw input_error(fmt::format("SLURM did not take the job; --dry-run prints it\n{}",
                                      base::trim(answer.errors)));
    }
    std::fputs(answer.errors.c_str(), stderr);
    // Some sites print notices first. The last line is "ID" or "ID;CLUSTER".
    return base::split(base::split(base::trim(answer.output), '\n').back(), ';').front();
}

}  // namespace neurosweep::slurm
