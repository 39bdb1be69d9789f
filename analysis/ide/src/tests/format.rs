use super::Fixture;

fn formatted(fixture: &Fixture) -> String {
    let document = fixture.document();
    document.source().edited(document.format().as_slice())
}

#[track_caller]
fn formats(open: fn(&str) -> Fixture, before: &str, after: &str) {
    assert_eq!(formatted(&open(before)), after);
    assert_eq!(open(after).document().format(), None, "{after}");
}

#[test]
fn spaces_indentation_and_blank_lines() {
    formats(
        Fixture::rules,
        "\n\nlet  V=[ a  e-i ]-[ae] ;feature f=[a];\n\n\n\n@rtl  x :( a|b ) *c h->m<1>|0/$V_ ! b,_# ;\nranked n\n{\n\n a→b;};cascade{}\ntest\"a\"=>\"b\"<1>,\"c\";",
        "let V = [a e-i] - [ae];\nfeature f = [a];\n\n@rtl x: (a | b)*c h -> m <1> | 0 / $V _ !b, _ #;\nranked n {\n  a → b;\n};\ncascade {}\ntest \"a\" => \"b\" <1>, \"c\";\n",
    );
    formats(
        Fixture::rules,
        "tagger{@after( x . )[pos=dt|cd  a!=b]->[s=1];}",
        "tagger {\n  @after(x .) [pos=dt|cd a!=b] -> [s=1];\n}\n",
    );
}

#[test]
fn arrows_and_comments_of_neighbours_are_aligned() {
    formats(
        Fixture::rules,
        "a -> b; // one\nɑ\u{303}bc ->? d; // two \n// three\n@longest\n漢 -> x\n/ _ y; \n\nab -> c;\nlet V = a;\na -> c;",
        "a   -> b;  // one\nɑ\u{303}bc ->? d; // two\n// three\n@longest\n漢  -> x\n    / _ y;\n\nab -> c;\nlet V = a;\na -> c;\n",
    );
    formats(
        Fixture::epitran,
        "::v::=a|e \r\n a->b / _\r\n\r\n\r\nabc ->  d /  _\r\n% c\r\nx -> y / _",
        "::v:: = a|e\r\na -> b / _\r\n\r\nabc -> d /  _\r\n% c\r\nx   -> y / _\r\n",
    );
}

#[test]
fn a_broken_statement_stays_as_it_is() {
    formats(
        Fixture::rules,
        "a->b;\n  c->(d  e\n\nranked{\nf->g;",
        "a -> b;\nc->(d  e\n\nranked {\n  f -> g;\n",
    );
}

#[test]
fn white_space_and_comments_anywhere_keep_the_meaning() {
    let text = "symbols ch ; let V = [ a e ] ; @allow(no-effect) ranked n { x : c h | ch -> ( k ) {2} <1> / $V _ , _ # ; @after( x ) ! a & . -> 0 ; } test \"a\" => \"a\" ;";
    for mut rng in (0..300).map(fastrand::Rng::with_seed) {
        let gaps = [[" "; 5], ["\t ", "\n", "\n\n\n", " // c\n", "\n  // c\n"]].concat();
        let with_gap = |word| [word, gaps[rng.usize(..gaps.len())]];
        let messy = String::from_iter(text.split(' ').flat_map(with_gap));
        let before = Fixture::rules(&messy);
        let once = formatted(&before);
        let after = Fixture::rules(&once);
        assert_eq!(formatted(&after), once, "{messy}");

        let [old, new] = [&before, &after].map(|fixture| fixture.document().context());
        assert!(old.model.is_same_as(new), "{messy}");
        assert_eq!(once.matches("// c").count(), messy.matches("// c").count());
        let is_tidy = !once.contains('\t') && !once.contains("\n\n\n");
        assert!(is_tidy || before.document().is_broken(), "{once}");
    }
}
