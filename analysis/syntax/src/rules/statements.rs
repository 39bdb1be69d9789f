//! Declarations, rules and blocks.

use super::cursor::{Parsed, Parser, Setting, Stop};
use super::lookahead::{
    KEYWORDS, arrow_length, keyword, label_length, length_until, line_length, name_length,
};
use crate::SyntaxError;
use crate::SyntaxKind::{self, *};

impl Parser<'_> {
    pub(super) fn statements(&mut self, in_block: bool) {
        loop {
            self.start_statement();
            match self.ahead().chars().next() {
                None => return,
                Some('}') if in_block => return,
                Some(';') => self.token(Punctuation, 1),
                Some(_) => self.statement(in_block),
            }
        }
    }

    /// Moves to the next token, which may start a line without ending the statement.
    fn start_statement(&mut self) {
        self.trivia();
        self.statement_start = self.position;
    }

    fn statement(&mut self, in_block: bool) {
        self.arrow_ends_statement = false;
        let start = self.builder.checkpoint();
        let attributes = self.attributes();
        let keyword = keyword(self.ahead()).filter(|_| attributes.is_ok());

        let kind = keyword.map_or(Rule, |(_, kind)| kind);
        self.builder.start_node_at(start, kind.into());
        let parsed = attributes.and_then(|()| match keyword {
            None => self.rule(),
            Some((word, Block)) => self.block(word),
            Some((word, kind)) => self.declaration(word, kind),
        });
        if parsed.is_err() {
            self.recover(in_block);
        }
        self.builder.finish_node();
    }

    fn attributes(&mut self) -> Parsed {
        while self.ahead().starts_with('@') {
            self.node(Attribute, Self::attribute)?;
            self.start_statement();
        }
        Ok(())
    }

    fn attribute(&mut self) -> Parsed {
        self.token(Punctuation, 1);
        let name = &self.peek()[..name_length(self.peek())];
        self.name("the name of an attribute")?;
        // In `@rtl (a | b) -> c` the parenthesis opens the focus.
        if !matches!(name, "allow" | "after") || !self.eat("(") {
            return Ok(());
        }

        if name == "after" {
            self.within(Setting::Steps, |p| p.expression("the label of a rule"))?;
        } else {
            let rest = self.peek();
            let mut depth = 1;
            let end = rest[..line_length(rest)].find(|c| {
                depth += i32::from(c == '(') - i32::from(c == ')');
                depth == 0
            });
            self.token(Text, end.unwrap_or(0));
        }
        self.expect(")", "to close the attribute")
    }

    fn name(&mut self, what: &str) -> Parsed {
        self.required(Name, name_length(self.peek()), what)
    }

    fn end(&mut self) -> Parsed {
        if let Some(length) = arrow_length(self.peek()) {
            let help = "is a `;` missing before it?";
            return self.fail_with_help(length, "this statement has an arrow too many", help);
        } else if !self.is_at_end() {
            return self.expected("`;`");
        } else if !self.eat(";") {
            // The statement is whole, so it is still analysed.
            _ = self.fail(0, "expected `;` at the end of the statement");
        }
        Ok(())
    }

    fn declaration(&mut self, keyword: &str, kind: SyntaxKind) -> Parsed {
        self.token(Keyword, keyword.len());
        self.arrow_ends_statement = true;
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
            _ if self.peek().starts_with('$') => {
                let help = "write `let V = …;` and use it as `$V`";
                return self.fail_with_help(1, "a name is defined without `$`", help);
            }
            _ => {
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
        let ends = |_, c: char| c.is_whitespace() || ";,\"[]/".contains(c);
        self.letters_or_quoted(length_until(self.peek(), ends), "a symbol")
    }

    fn test(&mut self) -> Parsed {
        self.quoted("a word in quotes")?;
        if let Some(length) = arrow_length(self.peek()) {
            return self.fail(length, "a test is written with `=>`");
        }
        self.expect("=>", "before the expected outputs")?;
        let mut has_more = !self.is_at_end();
        while has_more {
            self.node(Output, |p| {
                p.quoted("an expected output in quotes")?;
                let is_weighted = p.peek().starts_with('<');
                if is_weighted { p.weight() } else { Ok(()) }
            })?;
            has_more = self.eat(",");
        }
        Ok(())
    }

    fn block(&mut self, keyword: &str) -> Parsed {
        self.token(Keyword, keyword.len());
        if let length @ 1.. = label_length(self.peek()) {
            self.token(Name, length);
        }
        let setting = match keyword {
            "tagger" => Setting::Tagger,
            _ => Setting::Rule,
        };
        self.nested(|p| p.within(setting, Self::braces))
    }

    fn braces(&mut self) -> Parsed {
        self.expect("{", "to open the block")?;
        let opening = self.position - 1..self.position;
        self.statements(true);
        if !self.eat("}") {
            self.errors.push(SyntaxError {
                range: opening,
                message: "this block is never closed".into(),
                help: Some("add `}` after its last rule".into()),
            });
        }
        Ok(())
    }

    /// The label of a rule, if it has one.
    fn label(&mut self) -> Parsed {
        let (name, rest) = self.ahead().split_at(label_length(self.ahead()));
        if name.is_empty() || !rest.trim_start_matches([' ', '\t']).starts_with(':') {
            return Ok(());
        }
        self.node(Label, |p| {
            p.token(Name, name.len());
            p.expect(":", "after the label")
        })?;
        self.start_statement();

        let Some(length) = arrow_length(self.peek()) else {
            return Ok(());
        };
        let help = format!(
            "`{name}:` is read as a label; for the symbols write \"{name}:\", and for an insertion `0`"
        );
        self.fail_with_help(length, "this rule has no focus", &help)
    }

    fn rule(&mut self) -> Parsed {
        let start = self.ahead();
        self.label()?;

        let errors = self.errors.len();
        let focus = self.node(Focus, |p| p.expression("a rule or a declaration"));
        let arrow = arrow_length(self.peek()).unwrap_or(0);
        if focus.is_err() || self.required(Arrow, arrow, "`->`").is_err() {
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

    fn side(&mut self, kind: SyntaxKind) -> Parsed {
        if !self.is_at_item() {
            return Ok(());
        }
        self.node(kind, |p| p.expression("a context"))
    }

    /// What is no rule may be a declaration with a mistyped keyword.
    fn suggest_keyword(&mut self, statement: &str, error: usize) {
        let word = &statement[..name_length(statement)];
        let distance = |keyword| strsim::osa_distance(&word.to_lowercase(), keyword);
        let is_close = |keyword| word.len() > 2 && keyword != word && distance(keyword) <= 1;
        if let Some((keyword, _)) = KEYWORDS.into_iter().find(|&(own, _)| is_close(own)) {
            self.errors[error].help = Some(format!("did you mean `{keyword}` for `{word}`?"));
        }
    }
}
