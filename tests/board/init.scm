;;; Counts boots on the card, and defines what the tests type.

(import (scheme base) (scheme file) (scheme read) (scheme write) (xukut board))

(define (write-numbers path count)
  (with-output-to-file path
    (lambda ()
      (do ((number 0 (+ number 1))) ((= number count))
        (write number)
        (newline)))))

(define (sum-of path)
  (call-with-input-file path
    (lambda (port)
      (do ((number (read port) (read port))
           (sum 0 (+ sum number)))
          ((eof-object? number) sum)))))

(define boots (+ 1 (if (file-exists? "boots") (sum-of "boots") 0)))
(call-with-output-file "boots" (lambda (port) (write boots port)))
(display "boot ")
(display boots)
(newline)
