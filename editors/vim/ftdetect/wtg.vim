autocmd BufNewFile,BufRead *.wtg setfiletype wtg
