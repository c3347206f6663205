#include "store/file/attributes.hpp"

#include <optional>

namespace neurosweep::store::hdf5 {
namespace {

/// A scalar if there is no `count`.
void set_attribute(hid_t owner, const char* name, hid_t type, std::optional<hsize_t> count,
                   const void* data) {
    if (count == hsize_t{0}) return;
    const handle space(count ? H5Screate_simple(1, &*count, nullptr) : H5Screate(H5S_SCALAR));
    const handle attribute(H5Acreate2(owner, name, type, space, H5P_DEFAULT, H5P_DEFAULT));
    check(H5Awrite(attribute, type, data));
}

std::size_t element_count(hid_t attribute) {
    const handle space(H5Aget_space(attribute));
    return static_cast<std::size_t>(check(H5Sget_simple_extent_npoints(space)));
}

}  // namespace

void set_text(hid_t owner, const char* name, const std::string& text) {
    const char* start = text.c_str();
    set_attribute(owner, name, text_type(), std::nullopt, &start);
}

void set_texts(hid_t owner, const char* name, std::span<const std::string> texts) {
    set_attribute(owner, name, text_type(), texts.size(), c_strings(texts).data());
}

void set_integer(hid_t owner, const char* name, int value) {
    set_attribute(owner, name, H5T_NATIVE_INT, std::nullopt, &value);
}

void set_integers(hid_t owner, const char* name, std::span<const int> values) {
    set_attribute(owner, name, H5T_NATIVE_INT, values.size(), values.data());
}

void set_numbers(hid_t owner, const char* name, std::span<const double> values) {
    set_attribute(owner, name, H5T_NATIVE_DOUBLE, values.size(), values.data());
}

std::string get_text(hid_t owner, const char* name) {
    const std::vector<std::string> texts = get_texts(owner, name);
    return texts.empty() ? std::string() : texts.front();
}

std::vector<std::string> get_texts(hid_t owner, const char* name) {
    if (check(H5Aexists(owner, name)) == 0) return {};
    const handle attribute(H5Aopen(owner, name, H5P_DEFAULT));
    const handle type = text_type();
    return take_strings(element_count(attribute),
                        [&](char** strings) { return H5Aread(attribute, type, strings); });
}

std::vector<int> get_integers(hid_t owner, const char* name) {
    if (check(H5Aexists(owner, name)) == 0) return {};
    const handle attribute(H5Aopen(owner, name, H5P_DEFAULT));
    std::vector<int> values(element_count(attribute));
    if (!values.empty()) check(H5Aread(attribute, H5T_NATIVE_INT, values.data()));
    return values;
}

std::vector<const char*> c_strings(std::span<const std::string> texts) {
    std::vector<const char*> starts;
    starts.reserve(texts.size());
    for (const std::string& text : texts) starts.push_back(text.c_str());
    return starts;
}

std::vector<std::string> take_strings(std::size_t count,
                                      const std::function<herr_t(char**)>& read) {
    std::vector<char*> starts(count);
    if (count > 0) check(read(starts.data()));
    std::vector<std::string> texts;
    texts.reserve(count);
    for (char* start : starts) {
        texts.emplace_back(start == nullptr ? "" : start);
        H5free_memory(start);
    }
    return texts;
}

}  // namespace neurosweep::store::hdf5
