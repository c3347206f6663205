#include "analysis/report/html.hpp"

#include <fmt/format.h>

#include <boost/archive/iterators/base64_from_binary.hpp>
#include <boost/archive/iterators/transform_width.hpp>

#include "analysis/report/style.hpp"
#include "analysis/report/verify.hpp"
#include "base/util/format.hpp"
#include "base/util/install.hpp"
#include "base/util/text.hpp"

namespace neurosweep::report {
namespace {

constexpr double css_pixels_per_inch = 112;

std::string escape(std::string_view text) {
    std::string escaped;
    for (const char c : text) {
        const bool special = std::string_view("&<>\"'").find(c) != std::string_view::npos;
        escaped += special ? fmt::format("&#{};", static_cast<int>(c)) : std::string(1, c);
    }
    return escaped;
}

/// A user's words, set in their own direction of writing.
std::string words(std::string_view text) {
    return "<bdi>" + escape(text) + "</bdi>";
}

std::string base64(const std::string& bytes) {
    namespace iterators = boost::archive::iterators;
    using encoder = iterators::base64_from_binary<iterators::transform_width<const char*, 6, 8>>;
    std::string text(encoder(bytes.data()), encoder(bytes.data() + bytes.size()));
    text.append((3 - bytes.size() % 3) % 3, '=');
    return text;
}

std::string badge(std::string_view tone, std::string_view text) {
    return fmt::format("<span class=\"badge {}\">{}</span> ", tone, text);
}

std::string notice(std::string_view text) {
    return "<div class=\"notice\">" + escape(text) + "</div>\n";
}

std::string table_html(const fact_table& table) {
    if (table.rows.empty()) return {};
    std::string html = table.heading.empty() ? "" : "<h3>" + table.heading + "</h3>\n";
    html += "<div class=\"scroll\"><table><tr>";
    for (const auto& column : table.columns) html += "<th>" + escape(column) + "</th>";
    for (const auto& row : table.rows) {
        html += "</tr>\n<tr>";
        for (const auto& cell : row) html += "<td>" + words(cell) + "</td>";
    }
    return html + "</tr></table></div>\n";
}

std::string plate_html(const plate& figure) {
    if (!figure.problem.empty()) {
        return notice(fmt::format("Not drawn: {}. {}",
                                  figure.title.empty() ? figure.stem : figure.title,
                                  figure.problem));
    }
    return fmt::format(
        "<figure><img alt=\"{0}\" width=\"{1:.0f}\" height=\"{2:.0f}\" "
        "src=\"data:image/png;base64,{3}\">\n<figcaption>{4} <a href=\"{5}.png\">PNG</a> · "
        "<a href=\"{5}.pdf\">PDF</a></figcaption></figure>\n",
        escape(figure.title.empty() ? figure.stem : figure.title),
        figure.images.width_inches * css_pixels_per_inch,
        figure.images.height_inches * css_pixels_per_inch, base64(figure.images.png),
        words(figure.caption), figure.stem);
}

std::string claim_html(const claims::judgement& claim) {
    const bool pending = claim.found == claims::verdict::pending;
    const bool differs = claim.differs();
    const char* tone = claim.found == claims::verdict::reproduced ? "good" : "known";
    std::string html =
        "<div class=\"claim\">" +
        badge(pending ? "" : (claim.as_recorded() ? tone : "bad"), name_of(claim.found)) +
        "<div><p>" + words(claim.sentence);
    if (!claim.source.empty()) html += " <span class=\"meta\">(" + words(claim.source) + ")</span>";
    html += "</p>\n";
    if (differs) html += "<p><b>It is recorded as " + name_of(claim.recorded) + ".</b></p>\n";
    if (!claim.reason.empty()) html += "<p><i>" + words(claim.reason) + "</i></p>\n";
    html += "<div class=\"meta\">";
    if (!claim.scope.empty()) html += "<p>At " + words(claim.scope) + ":</p>";
    for (const auto& [condition, holds, evidence] : claim.findings) {
        html += fmt::format("<p>{} <code>{}</code></p><ul>", holds ? "✓" : "✗", escape(condition));
        for (const auto& line : evidence) html += "<li>" + escape(line) + "</li>";
        html += "</ul>\n";
    }
    return html + escape(claim.remark) + "</div></div></div>\n";
}

std::string accuracy_badge(accuracy::verdict found) {
    if (found == accuracy::verdict::small_enough) return badge("good", "passed");
    if (found == accuracy::verdict::too_coarse) return badge("bad", "too coarse");
    return badge("", found == accuracy::verdict::every_point_fails ? "unknown" : "no steps");
}

std::string accuracy_html(const accuracy::description& said) {
    std::string html = "<h3>Accuracy</h3>\n<div class=\"claim\">" + accuracy_badge(said.verdict) +
                       "<div><p>" + escape(said.answer) + "</p>\n<p class=\"meta\">" +
                       escape(said.method) + "</p>\n" + table_html({"", said.columns, said.rows});
    for (const auto& [sentence, lines] : said.details) {
        html += "<p class=\"detail\">" + escape(sentence) + "</p>\n";
        if (!lines.empty()) html += "<pre>" + escape(base::join(lines, "\n")) + "</pre>\n";
    }
    return html + "</div></div>\n";
}

std::string chapter_html(const chapter& store) {
    std::string html =
        fmt::format("<section id=\"{}\"><h2>{}</h2>\n<p class=\"meta\">{} · model {} · {}</p>\n",
                    store.name, words(store.title), words(store.file), words(store.model),
                    base::count_text(store.tasks.total, "task"));
    if (!store.description.empty()) html += "<p>" + words(store.description) + "</p>\n";
    if (store.tasks.pending > 0) {
        html += notice("Unfinished: " + base::count_text(store.tasks.pending, "task") +
                       " pending. Run the experiment again to continue it.");
    }
    if (store.tasks.failed > 0) {
        html += fmt::format("<div class=\"notice\">{} failed:<pre>{}</pre></div>\n",
                            base::count_text(store.tasks.failed, "task"), escape(store.failures));
    }
    for (const auto& figure : store.plates) html += plate_html(figure);
    html += table_html(store.values);
    if (!store.claims.empty()) html += "<h3>Claims</h3>\n";
    for (const auto& claim : store.claims) html += claim_html(claim);
    if (store.accuracy) html += accuracy_html(*store.accuracy);
    html += "<details><summary>Grid, parameters and provenance</summary>\n";
    for (const auto& table : store.settings) html += table_html(table);
    html += "</details>\n";
    for (const auto& [name, text] : store.listings) {
        html += fmt::format("<details><summary>{}</summary><pre>{}</pre></details>\n", escape(name),
                            escape(text));
    }
    return html + "</section>\n";
}

std::string contents_row(const chapter& store) {
    score counted;
    for (const auto& claim : store.claims) counted.add(claim);
    const auto badge_if = [](std::uint64_t count, const char* tone, const char* what) {
        return count == 0 ? "" : badge(tone, base::count_text(count) + " " + what);
    };
    return fmt::format(
        "<tr><td><a href=\"#{}\">{}</a></td><td>{} {}{}</td><td>{}{}{}{}{}</td>{}</tr>\n",
        store.name, words(store.title), base::count_text(store.tasks.total),
        badge_if(store.tasks.pending, "", "pending"), badge_if(store.tasks.failed, "bad", "failed"),
        badge_if(counted.reproduced, "good", "reproduced"),
        badge_if(counted.not_reproduced, "known", "not reproduced"),
        badge_if(counted.differing, "bad", "not as recorded"),
        badge_if(counted.not_judged, "bad", "not judged"), badge_if(counted.pending, "", "pending"),
        store.accuracy ? "<td>" + accuracy_badge(store.accuracy->verdict) + "</td>" : "");
}

}  // namespace

std::string write_html(const std::vector<chapter>& chapters,
                       const std::vector<std::string>& notices) {
    const bool several = chapters.size() > 1;
    std::string html = fmt::format(
        "<!DOCTYPE html>\n<html lang=\"en\"><head><meta charset=\"utf-8\">\n"
        "<meta http-equiv=\"Content-Security-Policy\" "
        "content=\"default-src 'none'; img-src data:; style-src 'unsafe-inline'\">\n"
        "<meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\n"
        "<title>{}</title>\n<style>{}</style></head><body>\n",
        several ? "neurosweep report" : escape(chapters.at(0).title), style_sheet);
    score counted;
    std::string links;
    std::string rows;
    for (const auto& store : chapters) {
        for (const auto& claim : store.claims) counted.add(claim);
        links += fmt::format("<a href=\"#{0}\">{0}</a>\n", store.name);
        rows += contents_row(store);
    }
    if (several) html += "<nav><a href=\"#\">Contents</a>\n" + links + "</nav>\n";
    html += fmt::format("<main><h1>Report</h1>\n<p class=\"meta\">{} · {}</p>\n",
                        base::count_text(chapters.size(), "experiment"), counted.text());
    for (const auto& text : notices) html += notice(text);
    if (several) {
        html += fmt::format(
            "<table><tr><th>Experiment</th><th>Tasks</th><th>Claims</th>{}</tr>\n{}</table>\n",
            chapters[0].accuracy ? "<th>Accuracy</th>" : "", rows);
    }
    for (const auto& store : chapters) html += chapter_html(store);
    return html + fmt::format("<footer>Made by neurosweep {} ({})</footer></main></body></html>\n",
                              base::version(), base::commit());
}

}  // namespace neurosweep::report
