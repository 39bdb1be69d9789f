//! Hovers for an editor that shows no Markdown.

use pulldown_cmark::{Event, Options, Parser, Tag, TagEnd};

pub(crate) fn from_markdown(markdown: &str) -> String {
    let mut text = String::new();
    for event in Parser::new_ext(markdown, Options::ENABLE_TABLES) {
        text += match &event {
            Event::Text(part) | Event::Code(part) => part,
            Event::Start(Tag::Item) => "- ",
            Event::End(TagEnd::TableCell) => "\t",
            Event::End(TagEnd::Paragraph | TagEnd::Heading(_)) => "\n\n",
            Event::End(TagEnd::TableHead | TagEnd::TableRow | TagEnd::Table) => "\n",
            Event::End(TagEnd::Item | TagEnd::List(_) | TagEnd::CodeBlock) => "\n",
            Event::SoftBreak | Event::HardBreak | Event::Rule => "\n",
            _ => "",
        };
    }
    text.replace("\t\n", "\n").trim_end().into()
}
