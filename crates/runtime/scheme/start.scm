;;; The first procedure that the kernel runs, and the two that it may go on to.

(define (start)
  (%set-raise! raise)
  ((%program))
  (%exit))

;; A file that does not start with `import` runs as if it were typed at the prompt.
(define (run-script)
  (let ((source (%script)))
    (let loop ()
      (let ((form (%compile-next source #f)))
        (when form
          (form)
          (loop))))))

(define (run-prompt)
  (when (call/cc
         (lambda (next)
           (with-exception-handler
            (lambda (object)
              (%report object)
              (next #t))
            prompt-once)))
    (run-prompt)))

;; Gives #f at the end of the input.
(define (prompt-once)
  (let ((form (%compile-prompted (%standard-input))))
    (and form
         (let-values ((results (form)))
           (for-each print-result results)
           #t))))

(define (print-result object)
  (unless (eq? object (if #f #f))
    (write object)
    (newline)))
