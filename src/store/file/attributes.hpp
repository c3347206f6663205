#pragma once

#include <cstdint>
#include <functional>
#include <span>
#include <string>
#include <vector>

#include "store/file/hdf5.hpp"

namespace neurosweep::store::hdf5 {

void set_text(hid_t owner, const char* name, const std::string& text);
/// An empty list is left out, because netCDF has no empty attribute of strings.
void set_texts(hid_t owner, const char* name, std::span<const std::string> texts);
void set_integer(hid_t owner, const char* name, int value);
void set_integers(hid_t owner, const char* name, std::span<const int> values);
void set_numbers(hid_t owner, const char* name, std::span<const double> values);

/// These give nothing for an attribute that is absent.
std::string get_text(hid_t owner, const char* name);
std::vector<std::string> get_texts(hid_t owner, const char* name);
std::vector<int> get_integers(hid_t owner, const char* name);

/// Strings in the form that HDF5 writes from. They point into `texts`.
std::vector<const char*> c_strings(std::span<const std::string> texts);
/// The `count` strings that `read` makes HDF5 allocate.
std::vector<std::string> take_strings(std::size_t count, const std::function<herr_t(char**)>& read);

}  // namespace neurosweep::store::hdf5
