//! Files that live in a database.

use parser3_runtime::{Arg, Error, Methods, Result, Runtime, SqlQuoting, Taint, Text, Value, methods};

use super::connect::Connections;
use super::statement::Statement;
use crate::file::{File, Mode};

#[methods]
pub const FILE: Methods = {
    /// The one row that a statement gives: the content, and perhaps a name and a content type. `$.name` and
    /// `$.content-type` take the place of those, and `$.limit` and `$.offset` pick the row.
    ///
    /// ```parser
    /// ^connect[sqlite://:memory:]{$f[^file::sql{select x'410042', 'three.bin'}]}$f.name $f.size
    /// ```
    /// ```output
    /// three.bin 3
    /// ```
    #[constructor]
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

    /// The content, escaped to stand within quotes in a statement on the current connection.
    #[name("sql-string")]
    fn sql_string(rt: &mut Runtime, this: &File) -> Result<Text> {
        let (content, mut quoted) = (this.content()?, Vec::new());
        rt.reserve(content.len())?;
        rt.state::<Connections>().quote(content, &mut quoted)?;
        Text::check_size(quoted.len())?;
        Ok(Text::from_vec(quoted, Taint::AsIs))
    }
};
