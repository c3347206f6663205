#include <CLI/CLI.hpp>
#include <array>
#include <cstdio>
#include <new>
#include <utility>

#include <neurosweep/error.hpp>

#include "cli/command.hpp"

namespace neurosweep::cli {
namespace {

struct command {
    const char* name;
    action (*declare)(arguments&);
    const char* summary;
};

constexpr std::array commands{
    command{"run", run_command, "Run experiments, or continue them"},
    command{"check", check_command, "Validate experiments and estimate their cost"},
    command{"status", status_command, "Count a store's done, failed and pending tasks"},
    command{"export", export_command, "Print a store's results as CSV"},
    command{"trace", trace_command, "Replay one point and print its variables over time"},
    command{"report", report_command, "Draw figures and judge claims, on one HTML page"},
    command{"verify", verify_command, "Judge the claims of stores"},
    command{"submit", submit_command, "Run experiments as a SLURM job"},
    command{"models", models_command, "List the built-in models, or describe one model"},
};

class cli11_arguments final : public arguments {
public:
    explicit cli11_arguments(CLI::App& app) : app_(app) {}

    void add(const std::string& name, bool& flag, const std::string& help) override {
        app_.add_flag(name, flag, help);
    }
    void add(const std::string& name, std::string& value, const std::string& help) override {
        add_option(name, value, help);
    }
    void add(const std::string& name, std::vector<std::string>& values,
             const std::string& help) override {
        // An option takes one word each time, so that it cannot swallow a positional argument.
        add_option(name, values, help)->allow_extra_args(!name.starts_with('-'));
    }

private:
    template <typename Value>
    CLI::Option* add_option(const std::string& name, Value& value, const std::string& help) {
        const bool optional = name.starts_with('[');
        const std::string bare = optional ? name.substr(1, name.size() - 2) : name;
        return app_.add_option(bare, value, help)->required(!optional && !name.starts_with('-'));
    }

    CLI::App& app_;
};

std::vector<std::string> words;

exit_code dispatch(int argc, char** argv) {
    CLI::App app("Parameter sweeps of neural models, on one core or a cluster.", "neurosweep");
    app.require_subcommand(1);
    std::vector<std::pair<CLI::App*, action>> actions;
    for (const auto& [name, declare, summary] : commands) {
        CLI::App* subcommand = app.add_subcommand(name, summary);
        cli11_arguments args(*subcommand);
        actions.emplace_back(subcommand, declare(args));
    }
    try {
        app.parse(argc, argv);
    } catch (const CLI::ParseError& error) {
        return app.exit(error) == 0 ? exit_code::done : exit_code::bad_input;
    }
    for (const auto& [subcommand, run] : actions) {
        if (subcommand->parsed()) return run();
    }
    return exit_code::bad_input;
}

exit_code complain(exit_code code, const char* message) {
    std::fprintf(stderr, "error: %s\n", message);
    return code;
}

exit_code guarded(int argc, char** argv) {
    try {
        words.assign(argv, argv + argc);
        return dispatch(argc, argv);
    } catch (const quiet_exit& exit) {
        return exit.code;
    } catch (const input_error& error) {
        return complain(exit_code::bad_input, error.what());
    } catch (const std::bad_alloc&) {
        return complain(exit_code::fault, "out of memory");
    } catch (const std::exception& error) {
        return complain(exit_code::fault, error.what());
    }
}

}  // namespace

const std::vector<std::string>& command_line() { return words; }

}  // namespace neurosweep::cli

int main(int argc, char** argv) { return static_cast<int>(neurosweep::cli::guarded(argc, argv)); }
