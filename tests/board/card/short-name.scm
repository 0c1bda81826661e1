;;; mtools has stored this name as a short entry alone, in code page 850.
(write (file-exists? "café.txt")) (newline)
(write (call-with-input-file "café.txt" read-line)) (newline)
