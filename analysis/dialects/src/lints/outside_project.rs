//! `outside-project`, which is raised wherever a file is read.

use rulelint_base::lint;

lint!(OutsideProject, MANUAL);

const MANUAL: &str = r#"
A grammar names a file outside its project, or is a link to one.

An error, and the file is not read. The project is the repository that the grammar is in. To let it use another
folder, pass `--allow-path FOLDER` or set `RULELINT_ALLOW_PATH`. No file of the project can allow that.

    import "/home/me/private.rules";
"#;
