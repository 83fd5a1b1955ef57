" Runs the buffer through `wtg fmt`. If that fails, shows why and leaves the buffer alone.
function! wtg#format() abort
  let program = get(g:, 'wtg_path', 'wtg')
  if !executable(program)
    return s:complain([program . ' was not found: install wtg on your PATH, or set g:wtg_path'])
  endif
  let old = getline(1, '$')
  silent let new = systemlist(shellescape(program) . ' fmt -', old + [''])
  if v:shell_error
    return s:complain(new)
  endif
  if new !=# old
    let view = winsaveview()
    call setline(1, new)
    silent call deletebufline('%', len(new) + 1, '$')
    call winrestview(view)
  endif
endfunction

function! s:complain(lines) abort
  echohl WarningMsg
  echo join(a:lines, "\n")
  echohl None
endfunction
