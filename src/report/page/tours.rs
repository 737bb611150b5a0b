//! The visits of a circuit, in order.

use std::fmt::{self, Write};

use foldhash::HashMap;

use super::{Page, Text, class_of};
use crate::api::layout::Layout;
use crate::api::plans::Tour;

/// A visit shows the values of at most so many arrays.
const MAX_DETAILS: usize = 3;

impl Page {
    /// Each place has its values in the `arrays` over the places, such as a time of arrival.
    pub(super) fn tour(&mut self, tour: &Tour, arrays: &[Layout]) -> fmt::Result {
        let is_detail = |array: &&Layout| {
            let names_places = array
                .values
                .iter()
                .all(|it| it.1.label().is_some_and(|it| it.member.is_some() && it.kind.is_none()));
            matches!(array.axes, [axis] if axis.set.is_some() && axis.set == tour.set) && !names_places
        };
        let mut details = HashMap::<_, String>::default();
        for array in arrays.iter().filter(is_detail).take(MAX_DETAILS) {
            for (position, value) in &array.values {
                let place = array.axes[0].labels[position[0]].number;
                write!(
                    details.entry(place).or_default(),
                    "<small>{} {}</small>",
                    Text(array.name),
                    Text(value)
                )?;
            }
        }
        writeln!(self.out, "<h2>Circuit <code>{}</code></h2>", Text(&tour.origin))?;
        for (number, leg) in (0..).zip(&tour.legs) {
            self.out += "<ol class=\"tour\">";
            for place in leg {
                let details = details.get(&place.number).map_or("", String::as_str);
                write!(
                    self.out,
                    "<li><span class=\"c{}\">{}{details}</span></li>",
                    class_of(2 + number % 11),
                    Text(place)
                )?;
            }
            if number as usize + 1 == tour.legs.len() {
                write!(self.out, "<li><span class=\"back\">{}</span></li>", Text(tour.legs[0][0]))?;
            }
            self.out += "</ol>\n";
        }
        Ok(())
    }
}
