#pragma once

#include <cstddef>
#include <filesystem>
#include <string>
#include <string_view>
#include <utility>

namespace neurosweep::base {

/// Owns a file descriptor, which may be -1.
class descriptor {
public:
    explicit descriptor(int number = -1) : number_(number) {}
    descriptor(descriptor&& other) noexcept : number_(std::exchange(other.number_, -1)) {}
    descriptor& operator=(descriptor&& other) noexcept {
        std::swap(number_, other.number_);
        return *this;
    }
    ~descriptor();

    int get() const { return number_; }
    explicit operator bool() const { return number_ >= 0; }

    /// Both go on after a signal, and return false with errno set on failure.
    bool write_all(std::string_view bytes) const;
    bool read_all(std::string& bytes, std::size_t most_bytes = std::string::npos) const;

private:
    int number_;
};

/// "cannot ACTION FILE: reason", with the reason from errno.
std::string cannot(std::string_view action, const std::filesystem::path& file);

/// A message for a missing .ode or .json file. It suggests a neighbour, or else gives `remedy`.
std::string no_such_file(const std::filesystem::path& file, const std::string& remedy);

/// A file that the program wrote itself; read_text() is for users' files. Throws machine_error.
std::string read_bytes(const std::filesystem::path& file);

/// Readers see the old file or the new one, never a part, even if the machine dies or another
/// process writes it at the same time. The folder must exist. Throws machine_error.
void write_atomically(const std::filesystem::path& file, std::string_view bytes);

/// Writes to standard output and flushes it. Throws machine_error if that fails, as on a full disk.
void print_output(std::string_view text);

}  // namespace neurosweep::base
