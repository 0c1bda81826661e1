;;; The debugger. `reading-loop.scm` keeps the computations that it works on.

(define (stop-being-debugged)
  (let ((level (current-level)))
    (and level (level-stop level))))

(define (chosen-stop operation)
  (or (stop-being-debugged)
      (latest-stop)
      (error (string-append operation ": no error or Ctrl-C has stopped a computation at a terminal"))))

;; Entries see the stopped computation's parameters and dynamic variables, but the prompt's own ports.
(define (debug)
  (let ((stop (or (latest-stop) (chosen-stop "debug")))
        (input (current-input-port))
        (output (current-output-port))
        (errors (current-error-port)))
    (write-string "Use (backtrace), (resume value) or (give-up).\n" errors)
    (call/cc
     (lambda (leave)
       (call-in-env (env-with-bindings (%env) (cons (cons exit-key leave) (env-bindings (stop-env stop))))
                    (lambda ()
                      (parameterize ((current-input-port input)
                                     (current-output-port output)
                                     (current-error-port errors))
                        (run-level stop))))))
    (set-latest-stop! #f)))

;; The environment binds the continuation that leaves the debugger under this key.
(define exit-key (list 'debugger))

(define (give-up)
  (set-latest-stop! #f)
  (when (stop-being-debugged)
    ((cdr (assq exit-key (env-bindings (%env)))) #f)))

(define (stopped-by) (stop-raised (chosen-stop "stopped-by")))

(define (backtrace)
  (let ((stop (chosen-stop "backtrace")))
    (write-string (%backtrace (stop-raised stop) (stop-resume stop)))))

(define (resume . answer)
  (let ((stop (chosen-stop "resume")))
    (cond ((stop-interrupted? stop)
           (unless (error-of-kind? (stop-raised stop) 'resumable)
             (error "resume: there was no room to save the interrupted computation")))
          ((not (= (length answer) 1))
           (error "resume: after an error, give one value to use in place of what failed")))
    (set-latest-stop! #f)
    (wind-to (env-wind (stop-env stop)))
    ((stop-resume stop) (if (pair? answer) (car answer) #f))))
