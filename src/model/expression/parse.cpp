// The parser of expressions.

#include <fmt/format.h>

#include <algorithm>
#include <initializer_list>
#include <utility>

#include "base/util/format.hpp"
#include "base/util/text.hpp"
#include "model/expression/limits.hpp"
#include "model/expression/scanner.hpp"
#include "model/expression/term.hpp"

namespace neurosweep::expressions {
namespace {

/// Recursive descent, with a function for each level of precedence, loosest first.
class parser {
public:
    explicit parser(std::shared_ptr<const passage> source)
        : source_(std::move(source)), in_(*source_) {}

    term whole() {
        if (source_->text.size() > limits::characters) {
            in_.fail(fmt::format("an expression may have {} characters; split it into named parts",
                                 base::count_text(limits::characters)));
        }
        term result = either();
        if (in_.ahead(")")) in_.fail("this \")\" closes nothing");
        if (!in_.at_end()) unexpected("an operator such as \"*\"");
        return result;
    }

private:
    using form = term::form;
    /// An operator as it is written, and the name of its function.
    using spelling = std::pair<std::string_view, std::string_view>;

    [[noreturn]] void unexpected(std::string_view wanted) {
        if (in_.ahead("=")) in_.fail("write == to compare");
        in_.expected(wanted);
    }
    void close(std::string_view symbol) {
        if (!in_.accept(symbol)) unexpected(fmt::format("an operator or \"{}\"", symbol));
    }
    void descend() {
        if (++depth_ <= limits::nesting) return;
        in_.fail(fmt::format("this is nested more than {} deep; split it into named parts",
                             limits::nesting));
    }

    /// A node that ends with the last token taken.
    template <typename... Terms>
    term make(form kind, std::string name, std::size_t begin, Terms... arguments) const {
        term node{.kind = kind, .name = std::move(name), .source = source_};
        node.begin = begin;
        node.end = in_.taken();
        (node.arguments.push_back(std::move(arguments)), ...);
        return node;
    }

    /// A longer spelling must come before its own beginning.
    term joined(form kind, term (parser::*operand)(), std::initializer_list<spelling> operators) {
        const std::size_t begin = in_.next();
        term result = (this->*operand)();
        for (bool first = true;; first = false) {
            const auto* found =
                std::find_if(operators.begin(), operators.end(),
                             [&](const spelling& s) { return in_.accept(s.first); });
            if (found == operators.end()) return result;
            if (first) result = make(kind, "", begin, std::move(result));
            result.operators.push_back(found->second);
            result.arguments.push_back((this->*operand)());
            result.end = in_.taken();
        }
    }

    /// An operator that was just taken, and its operand.
    term prefixed(const char* function, std::size_t begin, term (parser::*operand)()) {
        term inner = (this->*operand)();
        return make(form::call, function, begin, std::move(inner));
    }

    /// Takes a `not` unless parentheses follow, which make it a call like that of any function.
    bool accept_bare_not() {
        scanner after = in_;
        if (!after.accept("not") || after.ahead("(")) return false;
        in_ = after;
        return true;
    }

    term either() {
        return joined(form::chain, &parser::both, {{"or", "or"}, {"||", "or"}, {"|", "or"}});
    }
    term both() {
        return joined(form::chain, &parser::negation,
                      {{"and", "and"}, {"&&", "and"}, {"&", "and"}});
    }
    term negation() {
        const std::size_t begin = in_.next();
        return in_.accept("not") ? prefixed("not", begin, &parser::negated) : comparison();
    }
    term negated() {
        descend();
        const std::size_t begin = in_.next();
        term result = accept_bare_not() ? prefixed("not", begin, &parser::negated) : comparison();
        --depth_;
        return result;
    }
    term comparison() {
        return joined(
            form::comparison, &parser::sum,
            {{"<=", "<="}, {">=", ">="}, {"==", "=="}, {"!=", "!="}, {"<", "<"}, {">", ">"}});
    }
    term sum() { return joined(form::chain, &parser::product, {{"+", "+"}, {"-", "-"}}); }
    term product() { return joined(form::chain, &parser::signed_power, {{"*", "*"}, {"/", "/"}}); }
    term signed_power() {
        descend();
        while (in_.accept("+")) {
        }
        const std::size_t begin = in_.next();
        term result;
        if (in_.accept("-")) {
            result = prefixed("negate", begin, &parser::signed_power);
        } else if (accept_bare_not()) {
            result = prefixed("not", begin, &parser::signed_power);
        } else {
            result = narrowed();
            if (in_.accept("^") || in_.accept("**")) {
                term power = signed_power();
                result = make(form::call, "^", begin, std::move(result), std::move(power));
            }
        }
        --depth_;
        return result;
    }
    term narrowed() {
        const std::size_t begin = in_.next();
        const int outer_depth = depth_;
        term result = primary();
        while (in_.accept("[")) {
            descend();
            const bool outer_bracket = std::exchange(in_bracket_, true);
            result = make(form::bracket, "", begin, std::move(result));
            do {
                result.arguments.push_back(pick_or_condition());
            } while (in_.accept(","));
            close("]");
            result.end = in_.taken();
            in_bracket_ = outer_bracket;
        }
        depth_ = outer_depth;
        return result;
    }
    term pick_or_condition() {
        const std::size_t begin = in_.next();
        scanner after = in_;
        const std::string coordinate = after.name(true);
        if (coordinate.empty() || after.ahead("==") || !after.accept("=")) return either();
        in_ = after;
        term pick = make(form::pick, coordinate, begin, sum());
        if (in_.accept("..")) pick.arguments.push_back(sum());
        pick.end = in_.taken();
        return pick;
    }
    term primary() {
        const std::size_t begin = in_.next();
        if (in_.ahead("(")) return parenthesised();
        if (const auto value = in_.number()) {
            const bool percent = in_.accept("%");
            term node = make(percent ? form::percentage : form::number, "", begin);
            node.number = percent ? *value / 100 : *value;
            return node;
        }
        if (const auto label = in_.label()) return make(form::label, *label, begin);
        const std::string word = in_.name(in_bracket_);
        if (word.empty()) in_.expected("a number, a name or \"(\"");
        if (base::equal_ignoring_case(word, "i") && in_.accept("'")) {
            return make(form::index, "", begin);
        }
        return in_.ahead("(") ? call(base::lower_case(word), begin) : make(form::name, word, begin);
    }
    term parenthesised() {
        if (!in_.accept("(")) in_.expected("\"(\"");
        term inner = either();
        close(")");
        inner.enclosed = true;
        return inner;
    }
    term call(const std::string& function, std::size_t begin) {
        term node = make(form::call, function, begin);
        in_.accept("(");
        do {
            node.arguments.push_back(either());
        } while (in_.accept(","));
        for (bool more = in_.accept("over"); more; more = in_.accept(",")) {
            if (node.over.emplace_back(in_.name(false)).empty()) in_.expected("a dimension's name");
        }
        close(")");
        const auto clause = [&](std::string_view keyword, std::string_view pattern) {
            if (!in_.accept(keyword))
                in_.expected(fmt::format("\"{}\" as in {}", keyword, pattern));
            node.arguments.push_back(parenthesised());
        };
        if (function == "if") {
            if (node.arguments.size() > 1) node.fail("write if(a)then(b)else(c)");
            clause("then", "if(a)then(b)else(c)");
            clause("else", "if(a)then(b)else(c)");
        } else if (function == "sum" && node.arguments.size() == 2 && node.over.empty()) {
            node.kind = form::series;
            clause("of", "sum(1,10)of(i')");
        }
        node.end = in_.taken();
        return node;
    }

    std::shared_ptr<const passage> source_;
    scanner in_;
    int depth_ = 0;
    bool in_bracket_ = false;
};

}  // namespace

term parse(std::string text, std::string place) {
    return parser(std::make_shared<passage>(passage{std::move(text), std::move(place)})).whole();
}

}  // namespace neurosweep::expressions
