//! C identifiers for the model's names.

use std::collections::BTreeSet;
use std::sync::LazyLock;

use crate::formats::export::rust::{names, spelling};

/// The keywords of C and C++, and the macros without an underscore that compilers or their libraries define.
const KEYWORDS: &str = "alignas alignof and and_eq asm assert auto bitand bitor bool break case catch char class co_await \
co_return co_yield compl complex concept const const_cast consteval constexpr constinit continue contract_assert \
decltype default delete do double dynamic_cast else enum errno explicit export extern false float for friend goto i386 \
if imaginary inline int linux long mips mutable namespace new noexcept noreturn not not_eq nullptr offsetof operator \
or or_eq private protected public register reinterpret_cast requires restrict return short signed sizeof sparc static \
static_assert static_cast stderr stdin stdout struct sun switch template this thread_local throw true try typedef \
typeid typename typeof typeof_unqual union unix unsigned using virtual void volatile while xor xor_eq \
max_align_t nullptr_t ptrdiff_t size_t wchar_t";

/// The macros in small letters, which would also replace the name of a member.
const MACROS: &str = "math_errhandling sa_handler sa_sigaction si_addr si_addr_lsb si_arch si_band si_call_addr si_fd \
si_int si_lower si_overrun si_pid si_pkey si_ptr si_status si_stime si_syscall si_timerid si_uid \
si_upper si_utime si_value sigev_notify_attributes sigev_notify_function";

/// The names with an underscore that the standard headers of C23 declare, with those that POSIX and GNU add to
/// these headers.
static LIBRARY: LazyLock<BTreeSet<&str>> = LazyLock::new(|| include_str!("c_library.txt").split_whitespace().collect());

/// `Train[1].x` is `train_1_x`.
pub(super) fn plain(name: &str) -> String {
    names::words(name).iter().map(|word| spelling::in_ascii(word)).collect::<Vec<_>>().join("_").to_lowercase()
}

/// The name of a member of a struct. It gets a trailing underscore if it is a keyword, a macro or an integer type.
pub(super) fn member(name: &str) -> String {
    let name = plain(name);
    let is_integer_type = name.ends_with("_t") && ["int", "uint", "char"].iter().any(|start| name.starts_with(start));
    match name.chars().next() {
        None | Some('0'..='9') => format!("_{name}"),
        _ if is_integer_type || KEYWORDS.split(' ').chain(MACROS.split(' ')).any(|word| word == name) => name + "_",
        _ => name,
    }
}

/// The name of a type or a constant, which has a prefix. It gets a trailing underscore if C has that name already.
pub(super) fn global(name: String) -> String {
    let is_taken = LIBRARY.contains(&name[..]) || KEYWORDS.split(' ').any(|keyword| keyword == name);
    if is_taken { name + "_" } else { name }
}

/// The prefix of a header's names, for a file of this name. If that has a hyphen, there is also the prefix that
/// spells the hyphen `minus`, under which every name is declared a second time.
pub(super) fn prefixes(file: &str) -> (String, Option<String>) {
    let usable = |name: &str| Some(plain(name)).filter(|prefix| prefix.starts_with(char::is_alphabetic));
    let spelt_out = usable(file).unwrap_or("wtg".to_owned());
    match usable(&file.replace('-', "_")) {
        Some(prefix) if prefix != spelt_out => (prefix, Some(spelt_out)),
        _ => (spelt_out, None),
    }
}
