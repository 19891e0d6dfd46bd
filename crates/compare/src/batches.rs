//! Pairs the classes of two programs, and compares them a batch at a time.

use crate::comparison::{ClassPair, Comparison, Settings};
use crate::nest::Compared;
use crate::witness::{Finder, Source};
use pegjava_program::{Inventory, Parsed, Program, Side};
use rayon::prelude::*;
use rustc_hash::FxHashMap;

/// The bytes of class files in a batch, on both sides together. Parsed and decoded, they take about
/// fifteen times as much.
const BATCH_BYTES: usize = 8 << 20;

/// The positions of a class among the files of each program.
type FilePair = [Option<usize>; 2];

/// A class's nest, by its file: the same up to the first `$` of its name. A resource is alone.
pub fn nest_of(file: &str) -> &str {
    let Some(class) = file.strip_suffix(".class") else {
        return file;
    };
    let start = class.rfind('/').map_or(0, |slash| slash + 1);
    let dollar = class[start..]
        .match_indices('$')
        .map(|(at, _)| at)
        .find(|&at| at > 0);
    &class[..dollar.map_or(class.len(), |at| start + at)]
}

/// Compares all classes, in the order of the first program and then of those that it lacks.
///
/// `keep` takes from each class what is needed of it, since the class is then freed.
pub fn compare<T: Send>(
    inventories: [&Inventory; 2],
    settings: Settings,
    keep: impl Fn(Compared) -> T + Sync,
) -> Vec<T> {
    let pairs = pair_files(inventories);
    let mut originals = vec![None; inventories[1].files.len()];
    for &[old, new] in &pairs {
        if let Some(new) = new {
            originals[new] = old;
        }
    }
    let mut kept = Vec::with_capacity(pairs.len());
    for batch in batches(inventories, &pairs) {
        let parsed = inventories.map(Parsed::new);
        let [before, after] = parsed.each_ref().map(Program::new);
        let sides = [
            Side::new(&before, &after, &[], settings.library),
            Side::new(&after, &before, &originals, settings.library),
        ];
        let sources = [(&before, &after, 0), (&after, &before, 1)].map(|(own, other, side)| {
            Source::new(
                Side::new(own, other, &[], settings.library),
                settings.outside[side],
            )
        });
        let witnesses = Finder::new(sources.each_ref());
        let comparison = Comparison::new(sides, settings, &witnesses);
        let units_of = |&number: &usize| {
            let [old, new] = pairs[number];
            [
                old.map(|it| before.unit_at(it)),
                new.map(|it| after.unit_at(it)),
            ]
        };
        let of_nest = |nest: &Vec<usize>| {
            let units: Vec<ClassPair> = nest.iter().map(units_of).collect();
            let mut compared = comparison.compare_nest(&units);
            if !settings.rewrites.is_empty() {
                for class in &mut compared {
                    comparison.judge_from_originals(class.units, &mut class.methods);
                }
            }
            let compared = compared.into_iter().map(&keep);
            nest.iter().copied().zip(compared).collect::<Vec<_>>()
        };
        kept.par_extend(batch.par_iter().with_max_len(4).flat_map_iter(of_nest));
    }
    kept.sort_by_key(|(number, _)| *number);
    kept.into_iter().map(|(_, result)| result).collect()
}

/// Pairs the files by folder and class. Of entries with one name the JVM takes the last, so these
/// are paired from the end.
fn pair_files(inventories: [&Inventory; 2]) -> Vec<FilePair> {
    let [before, after] = inventories;
    let mut pairs: Vec<FilePair> = (0..before.files.len())
        .map(|position| [Some(position), None])
        .collect();
    let mut waiting: FxHashMap<_, Vec<usize>> = FxHashMap::default();
    for (position, file) in before.files.iter().enumerate() {
        waiting.entry(file.key()).or_default().push(position);
    }
    let mut added = Vec::new();
    for (position, file) in after.files.iter().enumerate().rev() {
        match waiting.get_mut(&file.key()).and_then(Vec::pop) {
            Some(original) => pairs[original][1] = Some(position),
            None => added.push([None, Some(position)]),
        }
    }
    pairs.extend(added.into_iter().rev());
    pairs
}

/// Each batch is a list of nests, and each nest a list of positions in `pairs`.
fn batches(inventories: [&Inventory; 2], pairs: &[FilePair]) -> Vec<Vec<Vec<usize>>> {
    let files =
        |pair: FilePair| (0..2).filter_map(move |side| Some(inventories[side].files[pair[side]?]));
    let mut nests: Vec<Vec<usize>> = Vec::new();
    let mut positions = FxHashMap::default();
    for (number, &pair) in pairs.iter().enumerate() {
        let name = files(pair).next().map(|file| nest_of(file.entry));
        let position = *positions.entry(name).or_insert(nests.len());
        if position == nests.len() {
            nests.push(Vec::new());
        }
        nests[position].push(number);
    }
    let mut batches = Vec::new();
    let mut batch = Vec::new();
    let mut bytes = 0;
    for nest in nests {
        bytes += nest
            .iter()
            .flat_map(|&number| files(pairs[number]))
            .map(|file| file.bytes.len())
            .sum::<usize>();
        batch.push(nest);
        if bytes >= BATCH_BYTES {
            batches.push(std::mem::take(&mut batch));
            bytes = 0;
        }
    }
    batches.push(batch);
    batches
}
