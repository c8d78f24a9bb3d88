//! A proof as a plain file, which VeriPB needs since it maps it into memory, and the tolerance that it names.

use std::fs::{self, File, Metadata};
use std::io::{self, BufReader, Cursor, Read, Write};
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};

use regex::bytes::Regex;

use super::Failure;
use crate::base::input::{line_at, quote, ReadError};
use crate::base::rational::Rational;
use crate::base::spelling::tolerance_in;
use crate::readers::text::{head_of, Compression};

const BLOCK_BYTES: usize = 1 << 20;
/// It follows the version's line, and that of the count of constraints or of the lemma format.
const TOLERANCE_LINE: &str = r"(?-u)\A(?:[^\n]*\n){1,2}?% tolerance ([-+.\deE]+)\s*\n";
const TOLERANCE_BYTES: usize = 1000;
const LEMMAS_LINE: &str = r"(?-u)\A[^\n]*\n% lemmas 2\s";

pub struct ProofFile {
    pub path: PathBuf,
    /// How the user's own file was when it was opened. It can be gigabytes long, so it is not copied.
    in_place: Option<Metadata>,
}

impl ProofFile {
    /// `path` is where the open `file` may be found again. Any copy goes into `folder`.
    pub fn of(mut file: File, path: Option<&Path>, folder: &Path) -> Result<ProofFile, Failure> {
        let opened = file.metadata().map_err(unreadable)?;
        let head = head_of(&mut file).map_err(unreadable)?;
        if head.is_empty() {
            return Err(Failure::Proof(ReadError { line: 0, cause: "the proof is empty".into() }));
        }
        let compression = Compression::of(&head);
        let is_plain = opened.is_file() && compression.is_none();
        if let Some(path) = path.filter(|path| is_plain && is_unchanged(path, &opened)) {
            return Ok(ProofFile { path: path.into(), in_place: Some(opened) });
        }
        let whole = BufReader::with_capacity(BLOCK_BYTES, Cursor::new(head).chain(file));
        let path = folder.join("proof");
        match compression {
            Some(kind) => spool(kind.unpack(whole).map_err(unreadable)?, &path)?,
            None => spool(whole, &path)?,
        }
        Ok(ProofFile::private(path))
    }

    /// One that nothing else knows of.
    pub fn private(path: PathBuf) -> ProofFile {
        ProofFile { path, in_place: None }
    }

    pub fn is_series(&self) -> Result<bool, Failure> {
        Ok(self.head()?.starts_with(b"certihs series "))
    }

    pub fn has_changed(&self) -> bool {
        self.in_place.as_ref().is_some_and(|opened| !is_unchanged(&self.path, opened))
    }

    fn head(&self) -> Result<Vec<u8>, Failure> {
        File::open(&self.path).and_then(|mut file| head_of(&mut file)).map_err(unreadable)
    }

    /// Such a proof is about the model's own rows, even if those could be translated.
    pub fn has_lemmas(&self) -> Result<bool, Failure> {
        Ok(Regex::new(LEMMAS_LINE).expect("the pattern is valid").is_match(&self.head()?))
    }

    /// A proof that names none is about the model as written.
    pub fn tolerance(&self) -> Result<Option<Rational>, Failure> {
        let mut head = self.head()?;
        head.truncate(TOLERANCE_BYTES);
        let line = Regex::new(TOLERANCE_LINE).expect("the pattern is valid").captures(&head);
        let Some(word) = line.and_then(|line| line.get(1)) else { return Ok(None) };
        let Some(tolerance) = tolerance_in(word.as_bytes()) else {
            let rule = "the tolerance must be a decimal from 0 to 0.01, such as 1e-10";
            let cause = format!("{rule}, not {}", quote(word.as_bytes()));
            return Err(Failure::Proof(ReadError { line: line_at(&head, word.start()), cause }));
        };
        Ok(tolerance.numerator.is_positive().then_some(tolerance))
    }
}

pub fn unreadable(error: io::Error) -> Failure {
    Failure::Proof(ReadError::unreadable(error))
}

fn is_unchanged(path: &Path, opened: &Metadata) -> bool {
    let state = |file: &Metadata| (file.dev(), file.ino(), file.len(), file.modified().ok());
    fs::metadata(path).is_ok_and(|now| state(&now) == state(opened))
}

/// Tells a full folder from a proof that cannot be read.
fn spool(mut proof: impl Read, path: &Path) -> Result<(), Failure> {
    let mut copy = File::create(path).map_err(Failure::writing(path))?;
    let mut block = vec![0; BLOCK_BYTES];
    loop {
        match proof.read(&mut block).map_err(unreadable)? {
            0 => return Ok(()),
            length => copy.write_all(&block[..length]).map_err(Failure::writing(path))?,
        }
    }
}
