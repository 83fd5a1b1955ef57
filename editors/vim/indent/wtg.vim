if exists('b:did_indent')
  finish
endif
let b:did_indent = 1

setlocal autoindent indentexpr=WtgIndent() indentkeys=0},!^F,o,O
let b:undo_indent = 'setlocal autoindent< indentexpr< indentkeys<'

" One level for each open brace. Where a long line is continued is left to `wtg fmt`.
function! WtgIndent() abort
  let in_comment = 'synIDattr(synID(line("."), col("."), 0), "name") ==# "wtgComment"'
  call cursor(v:lnum, 1)
  if eval(in_comment) && getline(v:lnum) !~# '^\s*/[/*]'
    return -1
  endif
  let opening = searchpair('{', '', '}', 'bnW', in_comment)
  return opening == 0 ? 0 : indent(opening) + (getline(v:lnum) =~# '^\s*}' ? 0 : shiftwidth())
endfunction
