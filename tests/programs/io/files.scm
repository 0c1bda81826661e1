;;; Files are the host's, in the directory of the run and nowhere else.

(import (scheme base) (scheme file) (scheme read) (scheme write) (check))

;; Long enough to need several messages, with characters that straddle them.
(define text (make-string 20001 #\λ))
(with-output-to-file "new.txt" (lambda () (display "x") (display text) (display "\r\n") (write '(a "b"))))
(check (call-with-input-file "new.txt"
         (lambda (port)
           (let* ((first (read-char port)) (line (read-line port)) (datum (read port)))
             (list first (string=? line text) datum (eof-object? (read port))))))
       '(#\x #t (a "b") #t))

(let ((port (open-binary-output-file "new.txt")))
  (write-bytevector (bytevector 0 10 13 255) port)
  (close-port port)
  (check-error (write-u8 1 port) "write-u8: the port is closed:" "new.txt"))
(check (read-bytevector 10 (open-binary-input-file "new.txt")) #u8(0 10 13 255))

(delete-file "new.txt")
(check (file-exists? "new.txt") #f)
(check-error (open-output-file "../escaped.txt")
             "open-output-file: ../escaped.txt: the path leads outside the directory of the run")

(done)
