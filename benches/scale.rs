//! Builds generated wikis of growing size with `--no-model --memory 1GB`, and times look-ups in the largest.
//!
//!     cargo bench --bench scale -- [FOLDER [MEGABYTES...]]
//!
//! The default sizes, 500 and 5000 MB, need 15 GB of disk. It reads memory and CPU time from Linux's /proc.

use std::fmt::Write as _;
use std::fs::{self, File};
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::time::{Duration, Instant};

/// Pages average this size, redirects included, as in the English Wikipedia.
const PAGE_BYTES: u64 = 3_200;

/// A seeded stream of numbers (SplitMix64), so that a word is a function of its rank.
struct Random(u64);

impl Random {
    fn next(&mut self) -> u64 {
        self.0 = self.0.wrapping_add(0x9e37_79b9_7f4a_7c15);
        let mixed = (self.0 ^ (self.0 >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        let mixed = (mixed ^ (mixed >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
        mixed ^ (mixed >> 31)
    }

    fn below(&mut self, limit: u64) -> u64 {
        self.next() % limit
    }

    /// A rank below `limit` whose chance falls as 1 / rank (Zipf's law), past a flat head.
    fn rank(&mut self, limit: u64, head: f64) -> u64 {
        let uniform = self.next() as f64 / u64::MAX as f64;
        (head * ((limit as f64 / head + 1.0).powf(uniform) - 1.0)) as u64
    }
}

fn push_word(text: &mut String, mut rank: u64) {
    loop {
        text.push(char::from(b"tnsrldmkpbvg"[(rank % 12) as usize]));
        text.push(char::from(b"eaiou"[(rank / 12 % 5) as usize]));
        rank /= 60;
        if rank == 0 {
            return;
        }
    }
}

/// Titles start with a common word and end with one of their own.
fn title(page: u64) -> String {
    let mut title = String::new();
    push_word(&mut title, Random(page).rank(200_000, 30.0) + 60);
    title[..1].make_ascii_uppercase();
    title.push(' ');
    push_word(&mut title, page);
    title
}

fn article(random: &mut Random, pages: u64) -> String {
    let mut text = String::from("{{Infobox thing\n");
    for field in 0..random.below(30) {
        _ = writeln!(text, "| field_{field} = some value of the infobox, {}", random.below(100_000));
    }
    text += "}}\n";
    for sentence in 0..2 + random.below(32) {
        text += "The";
        for _ in 0..8 + random.below(24) {
            text.push(' ');
            if random.below(14) > 0 {
                push_word(&mut text, random.rank(pages, 2.0));
                continue;
            }
            // Two thirds of the targets have no page, and the vocabulary of both grows with the wiki.
            let target = title(random.rank(pages * 3, 200.0));
            match random.below(10) {
                0 | 1 => _ = write!(text, "[[{target}|{}]]", target.split(' ').next().unwrap_or_default()),
                2 => _ = write!(text, "[[{target}|{}]]", title(random.rank(pages, 2.0)).to_lowercase()),
                _ => _ = write!(text, "[[{target}]]"),
            }
        }
        text.push('.');
        if random.below(2) == 0 {
            let site = random.next();
            let page = title(random.below(pages));
            _ = write!(
                text,
                "&lt;ref&gt;{{{{cite web |url=https://example.org/{site:x} |title={page} |publisher=Example "
            );
            text += "Press |access-date=1 January 2026 |archive-url=https://example.org/archive/2026}}&lt;/ref&gt;";
        }
        text += if sentence % 4 == 3 { "\n\n" } else { " " };
    }
    text + &format!("\n[[Category:{}]]", title(random.rank(pages / 5, 20.0)))
}

fn generate(folder: &Path, megabytes: u64) -> io::Result<()> {
    let pages = megabytes * 1_000_000 / PAGE_BYTES;
    let mut random = Random(megabytes);
    let mut dump = BufWriter::new(File::create(folder.join("enwiki.partial"))?);
    let mut links = BufWriter::new(File::create(folder.join("wb_items_per_site.sql"))?);
    writeln!(dump, "<mediawiki version=\"0.11\" xml:lang=\"en\">\n<siteinfo><dbname>enwiki</dbname></siteinfo>")?;
    writeln!(
        links,
        "CREATE TABLE `wb_items_per_site` (\n`ips_row_id` int,\n`ips_item_id` int,\n`ips_site_id` blob,\n`ips_site_page` blob\n);"
    )?;
    let mut bytes = 0;
    for page in 0.. {
        let name = title(page);
        let (redirect, text) = if random.below(5) < 2 {
            let target = title(random.below(pages));
            (format!("<redirect title=\"{target}\" />"), format!("#REDIRECT [[{target}]]"))
        } else {
            let item = 1 + random.below(100_000_000);
            writeln!(
                links,
                "INSERT INTO `wb_items_per_site` VALUES ({page},{item},'enwiki','{name}'),({page},{item},'dewiki','{name}');"
            )?;
            (String::new(), article(&mut random, pages))
        };
        let xml = format!(
            "<page><title>{name}</title><ns>0</ns><id>{page}</id>{redirect}<revision><id>{page}</id>\
             <timestamp>2026-01-01T00:00:00Z</timestamp><model>wikitext</model><text>{text}</text></revision></page>\n"
        );
        dump.write_all(xml.as_bytes())?;
        bytes += xml.len() as u64;
        if bytes >= megabytes * 1_000_000 {
            break;
        }
    }
    writeln!(dump, "</mediawiki>")?;
    dump.flush().and(links.flush())?;
    fs::rename(folder.join("enwiki.partial"), folder.join("enwiki.xml"))
}

fn polysense(folder: &Path) -> Command {
    let program = std::env::var_os("POLYSENSE").unwrap_or_else(|| env!("CARGO_BIN_EXE_polysense").into());
    let mut command = Command::new(program);
    command.current_dir(folder);
    command
}

/// The CPU seconds of this process's finished children.
fn children_cpu_seconds() -> io::Result<f64> {
    let stat = fs::read_to_string("/proc/self/stat")?;
    let fields = stat.rsplit(')').next().unwrap_or_default().split_whitespace();
    Ok(fields.skip(13).take(2).filter_map(|ticks| ticks.parse::<f64>().ok()).sum::<f64>() / 100.0)
}

/// Returns the seconds on the clock and on the CPU, and the peak of resident memory in MB.
fn build(folder: &Path) -> io::Result<(f64, f64, f64)> {
    _ = fs::remove_dir_all(folder.join("kb.sqlite.work"));
    let started = Instant::now();
    let cpu_before = children_cpu_seconds()?;
    let mut peak = 0.0;
    let flags =
        ["build", "--dump", "enwiki.xml", "--wikidata", "wb_items_per_site.sql", "--no-model", "--memory", "1GB"];
    let mut child = polysense(folder).args(flags).spawn()?;
    while child.try_wait()?.is_none() {
        let status = fs::read_to_string(format!("/proc/{}/status", child.id())).unwrap_or_default();
        let high_water =
            status.lines().find_map(|line| line.strip_prefix("VmHWM:")?.split_whitespace().next()?.parse().ok());
        peak = high_water.map_or(peak, |kibibytes: f64| kibibytes * 1024.0 / 1e6);
        std::thread::sleep(Duration::from_millis(50));
    }
    if !child.wait()?.success() {
        return Err(io::Error::other("the build failed"));
    }
    Ok((started.elapsed().as_secs_f64(), children_cpu_seconds()? - cpu_before, peak))
}

fn best_of_five(folder: &Path, args: &[&str]) -> io::Result<f64> {
    (0..5).try_fold(f64::MAX, |best, _| {
        let started = Instant::now();
        let status = polysense(folder).args(args).stdout(Stdio::null()).stderr(Stdio::null()).status()?;
        let answered = matches!(status.code(), Some(0 | 1));
        if answered {
            Ok(best.min(started.elapsed().as_secs_f64() * 1e3))
        } else {
            Err(io::Error::other(format!("{args:?} failed")))
        }
    })
}

fn main() -> io::Result<()> {
    let mut args = std::env::args().skip(1).filter(|arg| !arg.starts_with("--"));
    let root = args.next().map_or_else(|| Path::new(env!("CARGO_TARGET_TMPDIR")).join("scale"), PathBuf::from);
    let mut sizes = args.map(|size| size.parse().map_err(io::Error::other)).collect::<io::Result<Vec<u64>>>()?;
    if sizes.is_empty() {
        sizes = vec![500, 5000];
    }
    let mut first = None;
    let mut folder = root.clone();
    for megabytes in sizes {
        folder = root.join(format!("{megabytes}mb"));
        fs::create_dir_all(&folder)?;
        if !folder.join("enwiki.xml").exists() {
            generate(&folder, megabytes)?;
        }
        let (wall, cpu, peak) = build(&folder)?;
        let (first_wall, first_cpu) = *first.get_or_insert((wall, cpu));
        let wall_ratio = wall / first_wall;
        let cpu_ratio = cpu / first_cpu;
        println!(
            "{megabytes} MB: {wall:.1} s ({wall_ratio:.1}x), {cpu:.1} s of CPU ({cpu_ratio:.1}x), {peak:.0} MB resident"
        );
    }
    let common = title(1);
    let rare = title(123_456);
    let word = common.split(' ').next().unwrap_or_default();
    for args in
        [["senses", word], ["senses", &rare], ["senses", "no such wordx"], ["article", &common], ["article", &rare]]
    {
        println!("{args:?}: {:.1} ms", best_of_five(&folder, &[&args[..], &["--lang", "en"]].concat())?);
    }
    Ok(())
}
