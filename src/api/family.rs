//! Converts a collection: each of some models, for each file of data and each value of some names, to each format.

use std::ffi::OsString;
use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use foldhash::{HashMap, HashSet};

use super::{Conversion, Figures, Model};
use crate::base::destination::{is_standard, protect};
use crate::base::parallel::map_many;
use crate::base::source::Source;
use crate::base::{Compression, Error, Format, InputFormat, Options, Progress};
use crate::data::Location;
use crate::expr::math::show;

/// What each file replaces in a path of data.
const PLACEHOLDER: &str = "{}";

/// More instances than this come from a mistake in a range.
const MAX_INSTANCES: usize = 10_000_000;

/// Many conversions, which share the threads. Start from the default, and set what you need.
///
/// ```
/// use cp2wcsp::{Family, Format};
///
/// let folder = tempfile::tempdir()?;
/// std::fs::write(folder.path().join("chain.cp"), "chain\nn = 2\nx[1..n] 1..n\nhard(x[i] < x[i + 1]) for i in 1..n-1\n")?;
/// let mut family = Family::default();
/// family.models = vec![folder.path().join("chain.cp")];
/// family.defines = vec![("n".to_owned(), vec![3.0, 4.0])];
/// (family.formats, family.folder) = (vec![Format::Wcsp, Format::Lp], folder.path().to_owned());
/// let rows = family.convert(|_, outcome| outcome.ok().map(|conversion| conversion.statistics().rows))?;
/// assert_eq!((rows.len(), rows[0]), (4, Some(6)));
/// assert!(folder.path().join("chain-n4.lp").exists());
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Family {
    /// Each is a model of its own. Without any, those of [`Self::each`] are.
    pub models: Vec<PathBuf>,
    /// Each gives an instance of every model. It replaces `{}` in [`Self::data`]. If nothing has that, it is data without a
    /// name or, if it is a `.cp` file, text that comes before the model.
    pub each: Vec<PathBuf>,
    /// Files of data, as for [`Options::data`] or, without a name, [`Options::tables`].
    pub data: Vec<(Option<String>, Location)>,
    /// Names with all their values, as for [`Options::defines`].
    pub defines: Vec<(String, Vec<f64>)>,
    /// The default is that of the options.
    pub formats: Vec<Format>,
    /// How the outputs are compressed. The default is not at all.
    pub compression: Option<Compression>,
    /// Where the outputs go. It is created if need be.
    pub folder: PathBuf,
    /// Converts, but writes nothing.
    pub is_check: bool,
    /// What all the conversions have in common.
    pub options: Options,
}

/// One member of a [`Family`].
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Instance {
    /// Its file, or else its model, and then each value that varies. Its outputs are called so.
    pub name: OsString,
    /// The files of its model.
    pub files: Vec<PathBuf>,
    /// Its files of data.
    pub data: Vec<(Option<String>, Location)>,
    /// Its value for each name.
    pub defines: Vec<(String, f64)>,
}

/// One conversion of a [`Family`].
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Job<'a> {
    /// What is converted.
    pub instance: &'a Instance,
    /// The file that is written.
    pub output: &'a Path,
    /// Whether this is the instance's first format.
    pub is_first: bool,
    /// Whether the instance could not be read. That error is then the outcome for each of its formats.
    pub has_no_model: bool,
    /// How long the files of the model and of its own data took to load.
    pub load_time: Duration,
}

impl Job<'_> {
    /// The figures of its `conversion`, or of its failure.
    pub fn figures(&self, conversion: Option<&Conversion>) -> Figures {
        self.instance.figures(conversion, Some(self.output), self.load_time)
    }
}

impl Instance {
    /// The figures of a `conversion` of it, or of a failure, with its files.
    #[doc(hidden)]
    pub fn figures(
        &self,
        conversion: Option<&Conversion>,
        output: Option<&Path>,
        load_time: Duration,
    ) -> Figures {
        let name =
            |path: &Path| if is_standard(path) { "<stdin>".to_owned() } else { path.display().to_string() };
        let datum = |(name, location): &(Option<String>, Location)| match name {
            Some(name) => format!("{name}={location}"),
            None => location.to_string(),
        };
        let mut figures = conversion.map(Conversion::figures).unwrap_or_default();
        figures.files = self.files.iter().map(|path| name(path)).collect();
        (figures.defines, figures.data) = (self.defines.clone(), self.data.iter().map(datum).collect());
        figures.output = output.filter(|path| !is_standard(path)).map(name);
        figures.statistics.times.read += load_time;
        figures.total_time += load_time;
        figures
    }
}

fn has_placeholder((_, location): &(Option<String>, Location)) -> bool {
    location.path.to_string_lossy().contains(PLACEHOLDER)
}

fn stem(path: &Path) -> OsString {
    Compression::stripped(path).file_stem().unwrap_or_default().to_owned()
}

impl Family {
    /// Whether its instances get names of their own, and not only those of their models.
    fn varies(&self) -> bool {
        !self.models.is_empty() && !self.each.is_empty()
            || self.defines.iter().any(|(_, values)| values.len() > 1)
    }

    fn formats(&self) -> &[Format] {
        if self.formats.is_empty() { std::slice::from_ref(&self.options.format) } else { &self.formats }
    }

    /// How many conversions it has, saturating.
    pub fn count(&self) -> usize {
        let lengths = [self.models.len(), self.each.len()].map(|length| length.max(1));
        let values = self.defines.iter().map(|(_, values)| values.len());
        lengths.into_iter().chain(values).fold(self.formats().len(), usize::saturating_mul)
    }

    fn instances(&self) -> Result<Vec<Instance>, Error> {
        let (models, each) =
            if self.models.is_empty() { (&self.each, &[][..]) } else { (&self.models, &self.each[..]) };
        if self.count() / self.formats().len() > MAX_INSTANCES {
            return Err(Error::Argument(format!(
                "this family has over {MAX_INSTANCES} instances; check its ranges"
            )));
        }
        if models.iter().chain(each).any(|path| is_standard(path)) {
            return Err(Error::Argument("a family needs named files, not standard input".to_owned()));
        }
        let mut all = Vec::new();
        for model in models {
            let files = InputFormat::with_evidence(vec![model.clone()]);
            let own = Instance { name: stem(model), files, data: self.data.clone(), defines: Vec::new() };
            all.extend(each.iter().map(|file| own.clone().with(file)));
            all.extend(each.is_empty().then_some(own));
        }
        for (name, values) in &self.defines {
            let with_value = |instance: &Instance, value: f64| {
                let mut instance = instance.clone();
                instance
                    .name
                    .extend((values.len() > 1).then(|| OsString::from(format!("-{name}{}", show(value)))));
                instance.defines.push((name.clone(), value));
                instance
            };
            all = all
                .iter()
                .flat_map(|instance| values.iter().map(|&value| with_value(instance, value)))
                .collect();
        }
        Ok(all)
    }

    /// The outputs of each instance in turn, one for each format. No two may be the same, and none may be an input.
    fn outputs(&self, instances: &[Instance]) -> Result<Vec<PathBuf>, Error> {
        let (mut outputs, mut sources) = (Vec::new(), HashMap::default());
        for (instance, format) in
            instances.iter().flat_map(|instance| self.formats().iter().map(move |it| (instance, it)))
        {
            let mut name = instance.name.clone();
            for extension in
                [format.extension()].into_iter().chain(self.compression.map(Compression::extension))
            {
                name.push(format!(".{extension}"));
            }
            let output = self.folder.join(name);
            if let Some(other) = sources.insert(output.clone(), instance).filter(|_| !self.is_check) {
                let (other, own, output) = (other.inputs(), instance.inputs(), output.display());
                let cause = match other.zip(own).find(|(a, b)| a != b) {
                    Some((a, b)) => format!(
                        "{} and {} would both be written to {output}; rename one",
                        a.display(),
                        b.display()
                    ),
                    None => format!("{output} would be written twice; give each file, value and format once"),
                };
                return Err(Error::Argument(cause));
            }
            outputs.push(output);
        }
        let libraries: Vec<_> =
            self.options.libraries.iter().map(|library| PathBuf::from(library.name())).collect();
        let inputs: HashSet<_> = instances.iter().flat_map(Instance::inputs).chain(&libraries).collect();
        protect(inputs, if self.is_check { &[] } else { &outputs }).map(|()| outputs)
    }

    /// Converts everything, and returns what `finish` makes of each outcome, in order. It is called from any thread, once the
    /// output is written. An instance that fails does not stop the others.
    ///
    /// # Errors
    /// Before anything is converted: [`Error::Argument`] if two outputs would have one name, or one is an input,
    /// [`Error::Read`] for data that all instances have, and [`Error::Write`] for the folder. Later, [`Error::Cancelled`].
    pub fn convert<R: Send>(
        &self,
        finish: impl Fn(Job, Result<&mut Conversion, &Error>) -> R + Sync,
    ) -> Result<Vec<R>, Error> {
        let (instances, formats, mut common) = (self.instances()?, self.formats(), self.options.clone());
        let outputs = self.outputs(&instances)?;
        let is_own = |datum: &(_, Location)| !self.each.is_empty() && has_placeholder(datum);
        for (name, location) in self.data.iter().filter(|datum| !is_own(datum)) {
            location.add_to(name.as_deref(), &mut common)?;
        }
        if !self.is_check {
            std::fs::create_dir_all(&self.folder).map_err(Error::Write)?;
        }
        let (threads, numbers) = (common.threads(), Vec::from_iter(0..instances.len()));
        let results = map_many(&numbers, 1, &mut vec![(); threads], |(), &number| {
            // The last instances get the threads that the others leave idle.
            let (instance, jobs) =
                (&instances[number], NonZeroUsize::new(threads.div_ceil(instances.len() - number)));
            let mut options = Options { jobs, progress: Progress::default(), ..common.clone() };
            options.name =
                self.varies().then(|| instance.name.to_string_lossy().into_owned()).or(options.name);
            options.defines.extend_from_slice(&instance.defines);
            let (started, mut own) = (
                Instant::now(),
                (0..).zip(&instance.data).filter(|(at, _)| self.data.get(*at).is_none_or(is_own)),
            );
            let sources = options.cancellation.check().and_then(|()| {
                own.try_for_each(|(_, (name, location))| location.add_to(name.as_deref(), &mut options))?;
                instance
                    .files
                    .iter()
                    .map(|path| Source::from_path_with_threads(path, options.threads()))
                    .collect()
            });
            let load_time = started.elapsed();
            let model = sources.and_then(|sources: Vec<_>| Model::read(sources, options));
            let convert = |(&format, output): (&Format, &PathBuf)| {
                let job = Job {
                    instance,
                    output,
                    is_first: format == formats[0],
                    has_no_model: model.is_err(),
                    load_time,
                };
                match model.as_ref().map(|model| self.write(model, format, output)) {
                    Ok(mut written) => finish(job, written.as_mut().map_err(|error| &*error)),
                    Err(error) => finish(job, Err(error)),
                }
            };
            formats.iter().zip(&outputs[number * formats.len()..]).map(convert).collect::<Vec<_>>()
        });
        common.cancellation.check().map(|()| results.into_iter().flatten().collect())
    }

    fn write<'m>(&self, model: &'m Model, format: Format, output: &Path) -> Result<Conversion<'m>, Error> {
        let mut conversion = Conversion::new(model, format)?;
        if !self.is_check {
            conversion.write_to_path(output)?;
        }
        Ok(conversion)
    }
}

impl Instance {
    fn inputs(&self) -> impl Iterator<Item = &PathBuf> {
        self.files.iter().chain(self.data.iter().map(|(_, location)| &location.path))
    }

    /// The instance for one `file` of [`Family::each`].
    fn with(mut self, file: &Path) -> Self {
        if self.data.iter().any(has_placeholder) {
            for (_, location) in self.data.iter_mut().filter(|datum| has_placeholder(datum)) {
                let mut parts = location.path.to_str().unwrap_or_default().split(PLACEHOLDER);
                let first = OsString::from(parts.next().unwrap_or_default());
                let whole = Location::parse(parts.fold(first, |path, part| {
                    [&path, file.as_os_str(), part.as_ref()].into_iter().collect()
                }));
                (location.path, location.sheet) = (whole.path, location.sheet.take().or(whole.sheet));
            }
        } else if Compression::stripped(file).extension().is_some_and(|it| it.eq_ignore_ascii_case("cp")) {
            self.files.insert(0, file.to_owned());
        } else {
            self.data.push((None, Location::parse(file)));
        }
        Self { name: stem(file), ..self }
    }
}
