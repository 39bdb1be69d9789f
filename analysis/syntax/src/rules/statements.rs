//! Declarations, rules and blocks.

use super::cursor::{
    KEYWORDS, Parsed, Parser, Setting, Stop, arrow_length, keyword, label_length, line_length,
    name_length,
};
use crate::SyntaxKind::{self, *};

impl Parser<'_> {
    pub(super) fn statements(&mut self, in_block: bool) {
        loop {
            self.trivia();
            self.statement_start = self.position;
            match self.ahead().chars().next() {
                None => return,
                Some('}') if in_block => return,
                Some(';') => self.token(Punctuation, 1),
                Some(_) => self.statement(in_block),
            }
        }
    }

    fn statement(&mut self, in_block: bool) {
        self.arrow_ends_statement = false;
        let start = self.builder.checkpoint();
        let attributes = self.attributes();
        let keyword = keyword(self.ahead()).filter(|_| attributes.is_ok());
        self.builder
            .start_node_at(start, keyword.map_or(Rule, |it| it.1).into());
        let parsed = attributes.and_then(|()| match keyword {
            None => self.rule(),
            Some((word, kind)) => {
                self.token(Keyword, word.len());
                self.arrow_ends_statement = true;
                if kind == Block {
                    self.block(word)
                } else {
                    self.declaration(kind)
                }
            }
        });
        if parsed.is_err() {
            self.recover(in_block);
        }
        self.builder.finish_node();
    }

    fn attributes(&mut self) -> Parsed {
        while self.ahead().starts_with('@') {
            self.node(Attribute, |p| {
                p.token(Punctuation, 1);
                let name = &p.peek()[..name_length(p.peek())];
                p.name("the name of an attribute")?;
                // In `@rtl (a | b) -> c` the parenthesis opens the focus.
                if !matches!(name, "allow" | "after") || !p.eat("(") {
                    return Ok(());
                }
                if name == "after" {
                    p.within(Setting::Steps, |p| p.expression("the label of a rule"))?;
                    return p.expect(")", "to close the attribute");
                }
                let (rest, mut depth) = (p.peek(), 1);
                let end = rest[..line_length(rest)].find(|c| {
                    depth += i32::from(c == '(') - i32::from(c == ')');
                    depth == 0
                });
                p.token(Text, end.unwrap_or(0));
                p.expect(")", "to close the attribute")
            })?;
            self.trivia();
            self.statement_start = self.position;
        }
        Ok(())
    }

    fn name(&mut self, what: &str) -> Parsed {
        match name_length(self.peek()) {
            0 => self.expected(what),
            length => {
                self.token(Name, length);
                Ok(())
            }
        }
    }

    fn end(&mut self) -> Parsed {
        if self.eat(";") {
            return Ok(());
        }
        if self.peek().is_empty() || self.peek().starts_with('}') {
            // The statement is whole, so it is still analysed.
            return self
                .fail(0, "expected `;` at the end of the statement".into(), None)
                .or(Ok(()));
        }
        match arrow_length(self.peek()) {
            Some(length) => self.fail(
                length,
                "this statement has an arrow too many".into(),
                Some("is a `;` missing before it?".into()),
            ),
            None => self.expected("`;`"),
        }
    }

    fn declaration(&mut self, kind: SyntaxKind) -> Parsed {
        match kind {
            Semiring => {
                self.name("`tropical`, `log`, `probability`, `boolean` or `plugin`")?;
                if self.eat("(") {
                    self.quoted("a file name in quotes")?;
                    self.expect(")", "after the file name")?;
                }
            }
            Normalize => self.name("`nfc`, `nfd` or `none`")?,
            Alphabet => self.expression("a set of symbols")?,
            Symbols => self.list(Self::declared_symbol)?,
            Import => self.quoted("a file name in quotes")?,
            Samples => self.list(|p| p.quoted("a file name in quotes"))?,
            Sample => self.list(|p| p.quoted("a word in quotes"))?,
            Test => self.test()?,
            _ => {
                if self.peek().starts_with('$') {
                    return self.fail(
                        1,
                        "a name is defined without `$`".into(),
                        Some("write `let V = …;` and use it as `$V`".into()),
                    );
                }
                self.name("a name")?;
                self.expect("=", "after the name")?;
                self.within(Setting::Definition, |p| p.expression("an expression"))?;
            }
        }
        self.end()
    }

    fn is_at_end(&self) -> bool {
        self.peek().is_empty() || self.peek().starts_with([';', '}'])
    }

    fn list(&mut self, item: impl Fn(&mut Self) -> Parsed) -> Parsed {
        item(self)?;
        while self.eat(",") || !self.is_at_end() {
            item(self)?;
        }
        Ok(())
    }

    fn declared_symbol(&mut self) -> Parsed {
        let rest = self.peek();
        match rest
            .find(|c: char| c.is_whitespace() || ";,\"[]/".contains(c))
            .unwrap_or(rest.len())
        {
            0 => self.quoted("a symbol"),
            length => {
                self.token(Letters, length);
                Ok(())
            }
        }
    }

    fn test(&mut self) -> Parsed {
        self.quoted("a word in quotes")?;
        if let Some(length) = arrow_length(self.peek()) {
            return self.fail(length, "a test is written with `=>`".into(), None);
        }
        self.expect("=>", "before the expected outputs")?;
        let mut has_more = !self.is_at_end();
        while has_more {
            self.node(Output, |p| {
                p.quoted("an expected output in quotes")?;
                if p.peek().starts_with('<') {
                    p.weight()
                } else {
                    Ok(())
                }
            })?;
            has_more = self.eat(",");
        }
        Ok(())
    }

    fn block(&mut self, keyword: &str) -> Parsed {
        self.arrow_ends_statement = false;
        match label_length(self.peek()) {
            0 => {}
            length => self.token(Name, length),
        }
        self.nested(|p| {
            p.expect("{", "to open the block")?;
            let opening = p.position - 1..p.position;
            p.within(
                if keyword == "tagger" {
                    Setting::Tagger
                } else {
                    Setting::Rule
                },
                |p| {
                    p.statements(true);
                    Ok(())
                },
            )?;
            if !p.eat("}") {
                let message = "this block is never closed".into();
                p.errors.push(crate::SyntaxError {
                    range: opening,
                    message,
                    help: Some("add `}` after its last rule".into()),
                });
            }
            Ok(())
        })
    }

    fn rule(&mut self) -> Parsed {
        let start = self.ahead();
        let label = label_length(start);
        if label > 0
            && start[label..]
                .trim_start_matches([' ', '\t'])
                .starts_with(':')
        {
            self.node(Label, |p| {
                p.token(Name, label);
                p.expect(":", "after the label")
            })?;
            self.trivia();
            self.statement_start = self.position;
            if let Some(length) = arrow_length(self.peek()) {
                let name = &start[..label];
                let help = format!(
                    "`{name}:` is read as a label; for the symbols write \"{name}:\", and for an insertion `0`"
                );
                return self.fail(length, "this rule has no focus".into(), Some(help));
            }
        }
        let errors = self.errors.len();
        let head = self
            .node(Focus, |p| p.expression("a rule or a declaration"))
            .and_then(|()| self.arrow());
        if head.is_err() {
            self.suggest_keyword(start, errors);
            return Err(Stop);
        }
        self.arrow_ends_statement = true;
        self.node(Output, |p| p.expression("an output (`0` deletes)"))?;
        let mut has_context = self.eat("/");
        while has_context {
            self.node(Context, |p| {
                p.side(Left)?;
                p.expect("_", "to mark the site in the context")?;
                p.side(Right)
            })?;
            has_context = self.eat(",");
        }
        self.end()
    }

    fn arrow(&mut self) -> Parsed {
        match arrow_length(self.peek()) {
            Some(length) => {
                self.token(Arrow, length);
                Ok(())
            }
            None => self.expected("`->`"),
        }
    }

    fn side(&mut self, kind: SyntaxKind) -> Parsed {
        if self.is_at_item() {
            self.node(kind, |p| p.expression("a context"))
        } else {
            Ok(())
        }
    }

    /// What is no rule may be a declaration with a mistyped keyword.
    fn suggest_keyword(&mut self, statement: &str, error: usize) {
        let word = &statement[..name_length(statement)];
        let is_close = |keyword: &&str| {
            word.len() > 2
                && *keyword != word
                && strsim::osa_distance(&word.to_lowercase(), keyword) <= 1
        };
        if let (Some(keyword), Some(error)) = (
            KEYWORDS.into_iter().map(|it| it.0).find(is_close),
            self.errors.get_mut(error),
        ) {
            error.help = Some(format!("did you mean `{keyword}` for `{word}`?"));
        }
    }
}
