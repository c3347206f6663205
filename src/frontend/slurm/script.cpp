#include "frontend/slurm/script.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cstdio>
#include <utility>

#include <neurosweep/error.hpp>

#include "base/util/json.hpp"
#include "base/util/process.hpp"
#include "base/util/shell.hpp"
#include "base/util/text.hpp"
#include "frontend/slurm/environment.hpp"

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

/// Splits a line as sbatch does: at spaces outside quotes, up to a #.
std::vector<std::string> split_directive(const std::string& line) {
    std::vector<std::string> words;
    bool in_word = false;
    char quote = 0;
    for (std::size_t i = 0; i < line.size() && (quote != 0 || line[i] != '#'); ++i) {
        const char letter = line[i];
        if (quote == 0 && (letter == ' ' || letter == '\t')) {
            in_word = false;
            continue;
        }
        if (!std::exchange(in_word, true)) words.emplace_back();
        if (letter == '\\' && i + 1 < line.size()) {
            words.back() += line[++i];
        } else if (quote == 0 ? letter == '"' || letter == '\'' : letter == quote) {
            quote = quote == 0 ? letter : '\0';
        } else {
            words.back() += letter;
        }
    }
    return words;
}

/// Each option is joined with its value, since sbatch would take a loose word for a script to run.
std::vector<std::string> directive_arguments(const std::string& line) {
    std::vector<std::string> options;
    for (const std::string& word : split_directive(line)) {
        const std::string last = options.empty() ? "" : options.back();
        if (word.starts_with('-') && word != "-" && word != "--") {
            options.push_back(word);
        } else if (last.starts_with("--") && last.find('=') == std::string::npos) {
            options.back() += "=" + word;
        } else if (last.size() == 2 && !word.empty()) {
            options.back() += word;
        } else {
            throw input_error(
                fmt::format("--sbatch {}: {} is not an option of sbatch; write options as in "
                            "--sbatch=--mem=4G, and put quotes around a value that has spaces",
                            base::json_quote(line), base::json_quote(word)));
        }
    }
    return options;
}

}  // namespace

script::script(std::string_view text) : lines_(base::split(text, '\n')) {}

void script::set_default(const std::string& name, const std::string& value) {
    const std::string words = fmt::format("--{}={}", name, sbatch_word(value));
    if (const auto line = find_line("#SBATCH --" + name + "="); line != lines_.end()) {
        *line = directive(words);
    } else {
        insert_directive(words);
    }
}

void script::set_option(const std::string& name, const std::string& value) {
    set_default(name, value);
    arguments_.push_back(fmt::format("--{}={}", name, value));
}

void script::add_options(const std::string& words) {
    const std::vector<std::string> options = directive_arguments(words);
    insert_directive(words);
    arguments_.insert(arguments_.end(), options.begin(), options.end());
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

void script::insert_directive(const std::string& words) {
    const auto last = std::find_if(lines_.rbegin(), lines_.rend(), [](const std::string& line) {
        return line.starts_with("#SBATCH ");
    });
    lines_.insert(last.base(), directive(words));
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
    std::vector<std::string> words{"env"};
    for (const std::string& name : enclosing_job_variables()) words.push_back("--unset=" + name);
    words.insert(words.end(), {"sbatch", "--parsable"});
    words.insert(words.end(), job.arguments().begin(), job.arguments().end());
    const auto answer = base::run_process(words, job.text());
    if (answer.exit_code != 0) {
        throw input_error(fmt::format("SLURM did not take the job; --dry-run prints it\n{}",
                                      base::trim(answer.errors)));
    }
    std::fputs(answer.errors.c_str(), stderr);
    // Some sites print notices first. The last line is "ID" or "ID;CLUSTER".
    return base::split(base::split(base::trim(answer.output), '\n').back(), ';').front();
}

}  // namespace neurosweep::slurm
