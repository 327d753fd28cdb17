//! Files that live in a database.

use parser3_runtime::{Arg, Error, Methods, Result, Runtime, SqlQuoting, Taint, Terms, Text, Value, methods, terms};

use super::connect::Connections;
use super::statement::PAGING;
use super::statement::Statement;
use crate::file::{File, Mode};

const NAMING: Terms = terms! {
    "$.name[photo.jpg]" => "The file's name, in place of the second column.",
    "$.content-type[image/jpeg]" => "The file's type, in place of the third column.",
};

#[methods]
pub const FILE: Methods = {
    /// A file from the one row that an SQL statement returns. The first column is the content. A second is the name,
    /// and a third is the content type.
    ///
    /// ```parser
    /// ^connect[sqlite://:memory:]{
    /// 	$file[^file::sql{select x'414243', 'three.bin'}[$.content-type[text/plain]]]
    /// }
    /// $file.name $file.size
    /// ```
    /// ```output
    /// three.bin 3
    /// ```
    #[constructor]
    #[form("{statement}[options?]")]
    #[options(NAMING, PAGING)]
    fn sql(rt: &mut Runtime, statement: Arg, options: Option<Arg>) -> Result<Value> {
        let mut statement = Statement::new(rt, statement, options)?.paged(rt)?;
        let (name, content_type) = (statement.options.text("name")?, statement.options.text("content-type")?);
        let mut answer = statement.run(rt)?;
        let rows = answer.height() + answer.take_later_tables().len();
        answer.require(answer.width() <= 3, "result must contain no more than 3 columns")?;
        answer.require(rows <= 1, "result must contain no more than 1 row")?;
        let content = answer.content(0, 0);
        if content.is_empty() {
            return Err(Error::runtime("produced no result"));
        }
        let mut file = match name {
            // A stored name is likely to have been an upload's.
            None if answer.width() > 1 => File::from_visitor(rt, &answer.cell(0, 1), content)?,
            name => File::new(rt, Mode::Binary, name.as_ref(), content)?,
        };
        if let Some(content_type) = content_type.or_else(|| (answer.width() > 2).then(|| answer.cell(0, 2))) {
            file.content_type = content_type.into();
        }
        Ok(Value::native(file))
    }

    /// The content, escaped so that it can stand between quotes in an SQL statement on the current connection.
    ///
    /// ```parser
    /// $file[^file::create[it's]]
    /// ^connect[sqlite://:memory:]{^string:sql{select '^file.sql-string[]'}}
    /// ```
    /// ```output
    /// it&apos;s
    /// ```
    #[name("sql-string")]
    fn sql_string(rt: &mut Runtime, this: &File) -> Result<Text> {
        let (content, mut quoted) = (this.content()?, Vec::new());
        rt.reserve(content.len())?;
        rt.state::<Connections>().quote(content, &mut quoted)?;
        Text::check_size(quoted.len())?;
        Ok(Text::from_vec(quoted, Taint::AsIs))
    }
};
