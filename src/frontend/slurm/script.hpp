#pragma once

#include <string>
#include <string_view>
#include <vector>

namespace neurosweep::slurm {

/// A job script from slurm/, being filled in. Whatever the values hold, they stay text.
class script {
public:
    explicit script(std::string_view text);

    /// Like set_option(), but a variable such as SBATCH_JOB_NAME may override it.
    void set_default(const std::string& name, const std::string& value);
    /// Replaces the line `#SBATCH --NAME=...`, or adds one.
    void set_option(const std::string& name, const std::string& value);
    /// Adds a line in sbatch's own syntax, such as `--mem=4G`. It overrides earlier ones.
    void add_options(const std::string& words);

    /// Replace the line `NAME=...`, which must exist.
    void set_variable(const std::string& name, const std::string& value);
    void set_array(const std::string& name, const std::vector<std::string>& values);

    std::string text() const;
    /// The options that were set or added, as arguments for sbatch. Variables such as
    /// SBATCH_ACCOUNT override the lines of a script, but not the command line.
    const std::vector<std::string>& arguments() const { return arguments_; }

private:
    std::vector<std::string>::iterator find_line(const std::string& start);
    void insert_directive(const std::string& words);
    void assign(const std::string& name, const std::string& shell_text);

    std::vector<std::string> lines_;
    std::vector<std::string> arguments_;
};

/// Hands a script to sbatch, and returns the job's id. Throws input_error if SLURM refuses it.
std::string submit(const script& job);

}  // namespace neurosweep::slurm
