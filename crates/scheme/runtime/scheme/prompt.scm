;;; The prompt, and the commands that are meant for it.

;; Ctrl-C goes past every handler, so that no loop can ignore it.
(define (run-prompt)
  (call/cc (lambda (start)
             (%on-interrupt! (lambda (report)
                               (%release-guests 0)
                               (%report report)
                               (start #f)))))
  (let loop ()
    (when (call/cc
           (lambda (next)
             (with-exception-handler
              (lambda (object)
                (%report object)
                (next #t))
              prompt-once)))
      (loop))))

;; Gives #f at the end of the input.
(define (prompt-once)
  (let ((form (%compile-prompted standard-input)))
    (and form
         (let-values ((results (form)))
           (for-each print-result results)
           #t))))

(define (print-result object)
  (unless (eq? object (if #f #f))
    (write object)
    (newline)))

(define help
  (case-lambda
    (() (write-string (%help)))
    ((topic) (write-string (%help topic)))))

(define (statistic statistics name) (cdr (assq name statistics)))

(define (show . objects)
  (for-each display objects)
  (newline))

(define (room)
  (let* ((statistics (gc-statistics))
         (kibibytes (lambda (name) (quotient (statistic statistics name) 1024))))
    (show "heap:        " (kibibytes 'bytes-in-use) " KiB in use, live or not")
    (show "             " (kibibytes 'bytes-free) " KiB free")
    (show "permanent:   " (kibibytes 'bytes-permanent) " KiB")
    (show "code:        " (kibibytes 'bytes-of-code) " KiB")
    (show "collections: " (statistic statistics 'minor-collections) " minor, "
          (statistic statistics 'major-collections) " major")))

;; Taking the statistics allocates too, so that is measured and taken off.
(define (call-timed thunk)
  (let* ((earlier (gc-statistics))
         (before (gc-statistics))
         (start (current-jiffy)))
    (followed-by (thunk)
      (let* ((microseconds (quotient (- (current-jiffy) start) 1000))
             (after (gc-statistics))
             (growth (lambda (name from to) (- (statistic to name) (statistic from name)))))
        (show "; " (/ microseconds 1000.0) " ms, "
              (- (growth 'bytes-allocated before after) (growth 'bytes-allocated earlier before))
              " bytes allocated, "
              (growth 'minor-collections before after) " collections")))))

(define-syntax time
  (syntax-rules ()
    ((_ expression) (call-timed (lambda () expression)))))
