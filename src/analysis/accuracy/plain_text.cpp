#include <algorithm>

#include "analysis/accuracy/describe.hpp"
#include "base/util/terminal.hpp"
#include "base/util/text.hpp"

namespace neurosweep::accuracy {
namespace {

constexpr std::size_t line_width = 100;

std::string wrapped(const std::string& sentence) {
    std::string text, line;
    for (const std::string& word : base::split(sentence, ' ')) {
        if (!line.empty() && line.size() + word.size() + 3 > line_width) {
            text += base::terminal_line(2, line);
            line.clear();
        }
        line += (line.empty() ? "" : " ") + word;
    }
    return line.empty() ? text : text + base::terminal_line(2, line);
}

std::string table_text(const description& said) {
    if (said.rows.empty()) return {};
    std::vector<std::vector<std::string>> rows{said.columns};
    rows.insert(rows.end(), said.rows.begin(), said.rows.end());
    std::vector<std::size_t> widths(said.columns.size());
    for (const auto& row : rows) {
        for (std::size_t i = 0; i < row.size(); ++i) widths[i] = std::max(widths[i], row[i].size());
    }
    std::string text = "\n";
    for (auto& row : rows) {
        for (std::size_t i = 0; i + 1 < row.size(); ++i) row[i].resize(widths[i], ' ');
        text += base::terminal_line(4, base::join(row, "   "));
    }
    return text + "\n";
}

}  // namespace

std::string plain_text(const description& said, const std::string& name) {
    std::string text = base::terminal_line(0, name) + wrapped(said.method) + table_text(said) +
                       wrapped(said.answer);
    for (const paragraph& next : said.details) {
        text += wrapped(next.sentence);
        for (const std::string& line : next.lines) text += base::terminal_line(4, line);
    }
    return text;
}

}  // namespace neurosweep::accuracy
