;;; Compiled code is shown with nicknames.

(import (scheme base) (xukut aarch64) (check))

(define (join left right) (cons right left))

(let ((port (open-output-string)))
  (disassemble join port)
  (check (map (lambda (part) (contains? (get-output-string port) part))
              '("join at disassemble.scm:5:1" "cmp nar_32, #0x3" "stp oar1, oar0, [sys0], #0x10" " x8"))
         '(#t #t #t #f)))
(check-error (disassemble 5) "disassemble: expected a procedure, found" 5)
(done)
