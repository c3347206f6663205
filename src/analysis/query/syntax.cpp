#include "analysis/query/syntax.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cctype>
#include <charconv>
#include <initializer_list>

#include <neurosweep/error.hpp>

#include "base/util/text.hpp"

namespace neurosweep::query {
namespace {

constexpr std::array<std::string_view, 6> comparisons{"<=", ">=", "==", "!=", "<", ">"};

std::string with_caret(const passage& source, std::size_t offset, std::string_view message) {
    // The line and column within a JSON string would only mislead.
    const std::string pointed = base::point_at("", source.text, offset, "");
    return fmt::format("{}: {}{}", source.place, message, pointed.substr(pointed.find('\n')));
}

/// Recursive descent, with a function for each level of precedence, loosest first.
class parser {
public:
    explicit parser(std::shared_ptr<const passage> source)
        : source_(std::move(source)), text_(source_->text) {}

    term whole() {
        if (text_.size() > max_expression_bytes) {
            fail(fmt::format("an expression may have {} characters; name parts with \"let\"",
                             max_expression_bytes));
        }
        term result = either();
        if (ahead("=")) fail("write == to compare");
        if (at_ < text_.size()) fail("expected an operator");
        return result;
    }

private:
    [[noreturn]] void fail(std::string_view message) const {
        throw input_error(with_caret(*source_, at_, message));
    }

    unsigned char byte(std::size_t i) const {
        return i < text_.size() ? static_cast<unsigned char>(text_[i]) : 0;
    }
    bool starts_name(std::size_t i) const { return std::isalpha(byte(i)) || byte(i) == '_'; }
    bool continues_name(std::size_t i) const {
        return starts_name(i) || std::isdigit(byte(i)) || (byte(i) == '.' && starts_name(i + 1));
    }
    std::size_t next() {
        while (std::isspace(byte(at_))) ++at_;
        return at_;
    }
    bool ahead(std::string_view token) {
        return base::equal_ignoring_case(text_.substr(next(), token.size()), token) &&
               !(starts_name(at_) && continues_name(at_ + token.size()));
    }
    bool accept(std::string_view token) {
        if (!ahead(token)) return false;
        taken_ = at_ += token.size();
        return true;
    }
    void expect(std::string_view token) {
        if (!accept(token)) fail(fmt::format("expected {}", token));
    }
    std::string name() {
        const std::size_t begin = next();
        if (!starts_name(at_)) fail("expected a name");
        while (continues_name(at_)) ++at_;
        taken_ = at_;
        return std::string(text_.substr(begin, at_ - begin));
    }

    /// A node that ends with the last token taken.
    template <typename... Terms>
    term make(term::form kind, std::string name, std::size_t begin, Terms... arguments) const {
        term node{.kind = kind, .name = std::move(name), .source = source_};
        node.begin = begin;
        node.end = taken_;
        (node.arguments.push_back(std::move(arguments)), ...);
        return node;
    }

    using spelling = std::pair<std::string_view, const char*>;
    term chain(term (parser::*operand)(), std::initializer_list<spelling> operators) {
        const std::size_t begin = next();
        term left = (this->*operand)();
        while (true) {
            const auto* found = std::find_if(operators.begin(), operators.end(),
                                             [&](const spelling& s) { return accept(s.first); });
            if (found == operators.end()) return left;
            term right = (this->*operand)();
            left = make(term::form::call, found->second, begin, std::move(left), std::move(right));
        }
    }

    term either() { return chain(&parser::both, {{"or", "or"}, {"||", "or"}, {"|", "or"}}); }
    term both() { return chain(&parser::negation, {{"and", "and"}, {"&&", "and"}, {"&", "and"}}); }
    term negation() {
        const std::size_t begin = next();
        if (!accept("not")) return comparison();
        term operand = comparison();
        return make(term::form::call, "not", begin, std::move(operand));
    }
    term comparison() {
        const std::size_t begin = next();
        term left = sum();
        std::vector<term> links;
        while (true) {
            const auto* found = std::find_if(comparisons.begin(), comparisons.end(),
                                             [&](std::string_view s) { return accept(s); });
            if (found == comparisons.end()) break;
            if (links.size() == 2) fail("join more than two comparisons with \"and\"");
            term right = sum();
            links.push_back(make(term::form::call, std::string(*found), left.begin, left, right));
            left = std::move(right);
            // The middle of a chain is copied, so chains within chains would double at each level.
            if (links.size() == 2 && ++chains_ > 8) fail("too many chained comparisons");
        }
        if (links.size() == 2) return make(term::form::call, "and", begin, links[0], links[1]);
        return links.empty() ? std::move(left) : std::move(links[0]);
    }
    term sum() { return chain(&parser::product, {{"+", "+"}, {"-", "-"}}); }
    term product() { return chain(&parser::signed_power, {{"*", "*"}, {"/", "/"}}); }
    term signed_power() {
        if (++depth_ > max_expression_depth / 4) fail("this is nested too deeply");
        const std::size_t begin = next();
        term result;
        if (accept("-")) {
            term operand = signed_power();
            result = make(term::form::call, "negate", begin, std::move(operand));
        } else if (accept("+")) {
            result = signed_power();
        } else {
            result = narrowed();
            if (accept("^") || accept("**")) {
                term power = signed_power();
                result = make(term::form::call, "^", begin, std::move(result), std::move(power));
            }
        }
        --depth_;
        return result;
    }
    term narrowed() {
        const std::size_t begin = next();
        term result = primary();
        while (accept("[")) {
            result = make(term::form::bracket, "", begin, std::move(result));
            do {
                result.arguments.push_back(pick_or_condition());
            } while (accept(","));
            if (!accept("]")) fail("expected ]");
            result.end = taken_;
        }
        return result;
    }
    term pick_or_condition() {
        const std::size_t begin = next();
        const std::string coordinate = starts_name(at_) ? name() : "";
        if (coordinate.empty() || ahead("==") || !accept("=")) {
            at_ = begin;
            return either();
        }
        term pick = make(term::form::pick, coordinate, begin, sum());
        if (accept("..")) pick.arguments.push_back(sum());
        pick.end = taken_;
        return pick;
    }
    term primary() {
        const std::size_t begin = next();
        if (ahead("(")) return parenthesised();
        if (std::isdigit(byte(at_)) || (byte(at_) == '.' && std::isdigit(byte(at_ + 1)))) {
            return number();
        }
        if (accept("'")) {
            const std::size_t close = text_.find('\'', at_);
            if (close == std::string_view::npos) fail("this label has no closing '");
            taken_ = at_ = close + 1;
            return make(term::form::label, std::string(text_.substr(begin + 1, close - begin - 1)),
                        begin);
        }
        if (!starts_name(at_)) fail("expected a number, a name or (");
        const std::string word = name();
        return ahead("(") ? call(base::lower_case(word), begin)
                          : make(term::form::name, word, begin);
    }
    term parenthesised() {
        expect("(");
        term inner = either();
        expect(")");
        return inner;
    }
    term number() {
        const std::size_t begin = at_;
        const std::string_view digits = text_.substr(at_, text_.find("..", at_) - at_);
        double value = 0;
        const auto read = std::from_chars(digits.data(), digits.data() + digits.size(), value);
        if (read.ec != std::errc()) fail("this number is out of range");
        taken_ = at_ += static_cast<std::size_t>(read.ptr - digits.data());
        const bool share = accept("%");
        term node = make(share ? term::form::share : term::form::number, "", begin);
        node.number = share ? value / 100 : value;
        return node;
    }
    term call(const std::string& function, std::size_t begin) {
        term node = make(term::form::call, function, begin);
        if (function == "if") {
            for (const char* word : {"", "then", "else"}) {
                if (*word != 0) expect(word);
                node.arguments.push_back(parenthesised());
            }
        } else {
            expect("(");
            do {
                node.arguments.push_back(either());
            } while (accept(","));
            for (bool more = accept("over"); more; more = accept(",")) node.over.push_back(name());
            expect(")");
        }
        node.end = taken_;
        return node;
    }

    std::shared_ptr<const passage> source_;
    std::string_view text_;
    std::size_t at_ = 0;
    std::size_t taken_ = 0;
    int depth_ = 0;
    int chains_ = 0;
};

}  // namespace

bool term::is_comparison() const {
    return kind == form::call &&
           std::find(comparisons.begin(), comparisons.end(), name) != comparisons.end();
}

std::string term::locate(std::string_view message) const {
    return with_caret(*source, begin, message);
}

term parse(std::string text, std::string place) {
    return parser(std::make_shared<passage>(passage{std::move(text), std::move(place)})).whole();
}

}  // namespace neurosweep::query
