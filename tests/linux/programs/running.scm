(import (scheme base) (scheme process-context)
        (xukut guest) (xukut process) (check))

;; Gives the status, the two outputs, and what is left of the input.
(define (run text . command)
  (let ((input (open-input-string text))
        (output (open-output-string))
        (errors (open-output-string)))
    (let ((status (parameterize ((current-input-port input)
                                 (current-output-port output)
                                 (current-error-port errors))
                    (apply run-guest command))))
      (list status (get-output-string output) (get-output-string errors) (read-line input)))))

(check (get-environment-variable "GREETING") "hi")
(check (run "é\n" "program" "a b")
       (list 7 "[a b] hi 42 0.909297\n> é\ngoodbye\n" "to standard error\n" (eof-object)))
(check (run "first\nsecond\n" "echo.o" "x") '(2 "first" "" "second"))
(check (run "b\na\n" "/bin/busybox" "sort") (list 0 "a\nb\n" "" (eof-object)))

(check (guard (fault (#t (guest-fault? fault)))
         (run "" "/bin/busybox" "sh" "-c" "kill -ABRT $$"))
       #t)
(check (guard (error (#t (file-error? error))) (run-guest "missing")) #t)
(check-error (run-guest "program" 5) "run-guest: expected a string, found" 5)

;; Other processes run while one sleeps in a guest, and it can be ended there.
(let ((sleeper (spawn (lambda () (run-guest "/bin/busybox" "sleep" "1000")))))
  (check (run "" "/bin/busybox" "echo" "awake") (list 0 "awake\n" "" (eof-object)))
  (process-kill sleeper))

(done)
