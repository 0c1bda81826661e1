;;; The loop that reads and evaluates entries, and what it keeps of errors for the debugger.

;; A computation that an error or Ctrl-C has stopped. `resume` returns from its handler, in `env`.
(define (make-stop raised resume env interrupted?) (%record 'stop raised resume env interrupted?))
(define (stop-raised stop) (%record-ref stop 'stop 0))
(define (stop-resume stop) (%record-ref stop 'stop 1))
(define (stop-env stop) (%record-ref stop 'stop 2))
(define (stop-interrupted? stop) (%record-ref stop 'stop 3))

;; A level is one running loop: the prompt, or the debugger for `stop`. The environment binds the
;; innermost one under this key.
(define level-key (%record 'prompt-level))
(define (make-level restart stop) (%record 'level restart stop))
(define (level-restart level) (%record-ref level 'level 0))
(define (level-stop level) (%record-ref level 'level 1))

(define (current-level)
  (let ((binding (assq level-key (env-bindings (%env)))))
    (and binding (cdr binding))))

;; The latest stop, and the procedure that sets `it`. Both are only ever set at a terminal.
(define prompt-state (%record 'prompt-state #f #f))
(define (latest-stop) (%record-ref prompt-state 'prompt-state 0))
(define (set-latest-stop! stop) (%record-set! prompt-state 'prompt-state 0 stop))
(define (result-keeper) (%record-ref prompt-state 'prompt-state 1))

(define (run-prompt)
  (call/cc (lambda (start)
             ;; Ctrl-C goes past every handler, so that no loop can ignore it.
             (when (%on-interrupt!
                    (lambda (report)
                      (%release-guests 0)
                      (let ((level (current-level)))
                        (stop-and-leave report #t (if level (level-restart level) start)))))
               (%record-set! prompt-state 'prompt-state 1 (make-result-keeper)))))
  (run-level #f))

;; Once the user has given `it` another value, the name is theirs.
(define (make-result-keeper)
  ((%compile '(begin (define it #f)
                     (let ((kept #f))
                       (lambda (result)
                         (when (eq? it kept)
                           (set! it result)
                           (set! kept result)))))
             #f)))

;; Returns at the end of the input.
(define (run-level stop)
  (let* ((restart (call/cc (lambda (restart) restart)))
         (level (make-level (lambda (ignored) (restart restart)) stop))
         (env (%env)))
    (%set-env! (make-env (list (stopping-handler (level-restart level)))
                         (env-wind env)
                         (cons (cons level-key level) (env-bindings env))))
    (do () ((not (prompt-once (if stop #t #f)))))
    (%set-env! env)))

(define (stopping-handler leave)
  (answering (lambda (raised again) (stop-and-leave raised #f leave))))

;; It returns only if the debugger resumes the computation.
(define (stop-and-leave raised interrupted? leave)
  (set-latest-stop! #f)
  (%report raised)
  (if (result-keeper)
      (let ((env (%env)))
        ;; There may be no memory to keep the stacks in.
        (%set-env! (env-with-handlers env (list leave)))
        (followed-by (%call/cc (lambda (resume)
                                 (set-latest-stop! (make-stop raised resume env interrupted?))
                                 (leave #f)))
          ;; If the error was one that cannot be answered, that is the next error.
          (%set-env! (env-with-handlers env (list (stopping-handler leave))))))
      (leave #f)))

;; Gives #f at the end of the input.
(define (prompt-once debugging?)
  (let ((form (%compile-prompted standard-input debugging?)))
    (and form
         (let-values ((results (form)))
           (for-each print-result results)
           #t))))

(define (print-result object)
  (unless (eq? object (if #f #f))
    (when (result-keeper)
      ((result-keeper) object))
    (write object)
    (newline)))
