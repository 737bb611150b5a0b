//! Reads the members of a set from a table of their own.

use super::body::check_cells;
use super::labels::Labels;
use super::question::Refusal;
use super::readings::Reading;
use super::said::Said;
use super::table::Table;
use super::view::{View, is_usual_heading};
use super::{Axis, File, Wanted, with_list};
use crate::base::diagnostic::{Finding, quote};
use crate::base::source::Text;

/// The cells of the column that is chosen or has the set's `name`, or else of the only row or the first column.
pub(crate) fn members(text: &Text, file: File, name: &str) -> Result<Vec<String>, Finding> {
    let with = |said: Said| {
        let set = Axis::OpenSet(name);
        with_list(name, |wanted| {
            let wanted = Wanted { values: Some(set), ..wanted };
            let table = Table::find(text, file, said, wanted)?;
            let mut labels = labels(&table, wanted)?;
            if labels.len() == 0 {
                return Err(Finding::new(
                    table.top().place(0),
                    format!("this file has no member for {}", quote(name)),
                )
                .into());
            }
            if labels.are_moments(set) {
                labels.respell(table.day_order(&labels)?);
            }
            Ok::<_, Refusal>(labels.members(false)?)
        })
    };
    with(Said::parse(file.items))
        .map_err(|refusal| refusal.ask(text, file, name, &|said| with(said).map(drop)))
}

fn labels(table: &Table, wanted: Wanted) -> Result<Labels, Refusal> {
    let (top, chosen, mut labels) = (table.top(), table.said.columns.join(","), Labels::default());
    let Some(below) = View::of(table, wanted, true) else {
        let start = top.position(wanted.name).map_or(top.indent(), |heading| heading + 1);
        (start..top.len()).for_each(|column| labels.push(top.cell(column), top.place(column)));
        return Ok(check_cells(top, table, &Reading::default()).map(|()| labels)?);
    };
    let named = top.position(if chosen.is_empty() { wanted.name } else { chosen.trim() });
    let column =
        if chosen.is_empty() { named.unwrap_or(below.first()) } else { below.column(chosen.trim())? };
    let has_values_below = |at: usize| below.kind(at).is_value() && !top.kind(at).is_value();
    let is_like_its_name =
        top.cell(column).trim_end_matches('s').eq_ignore_ascii_case(wanted.name.trim_end_matches('s'));
    let has_header = match table.said.has_header {
        Some(said) => said,
        None if named.is_some() || is_like_its_name => true,
        None if top.texts().any(is_usual_heading) || below.columns().any(has_values_below) => true,
        None if top.has_value() || below.columns().len() == 1 => false,
        None => {
            let cause = format!(
                "{} could be a heading, or a member of {}",
                quote(top.cell(column)),
                quote(wanted.name)
            );
            let with = |has| Said { has_header: Some(has), ..table.said.clone() };
            let choices = [("a heading", with(true)), ("a member", with(false))];
            return Err(Refusal::question(Finding::new(top.place(column), cause), choices));
        }
    };
    let reading = Reading { values: vec![column], ..Reading::default() };
    for row in table.rows.all().skip(usize::from(has_header)) {
        check_cells(&row, table, &reading)?;
        labels.push(row.cell(column), row.place(column));
    }
    Ok(labels)
}
