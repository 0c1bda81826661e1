;;; Arguments and standard input reach the program, and its status and both streams come back.
;; run:
;; run: --board raspi4b
;; file: streams.scm -- one "two words"
;; input: streams.txt
;; status: 7
;; error: to standard error

(import (scheme base) (scheme write) (scheme process-context))

(write (command-line))
(newline)
(let loop ((line (read-line)))
  (unless (eof-object? line)
    (write line)
    (newline)
    (loop (read-line))))
(write-string "to standard error" (current-error-port))
(dynamic-wind list (lambda () (exit 7)) (lambda () (display "unwound\n")))
