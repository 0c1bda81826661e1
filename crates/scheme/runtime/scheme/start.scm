;;; The first procedure that the kernel runs, and the one that it goes on to for a script.

(define (start)
  (%set-raise! raise raise-answerable)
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
