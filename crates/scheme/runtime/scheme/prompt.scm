;;; The prompt's own commands.

(define help
  (case-lambda
    (() (write-string (%help)))
    ((topic)
     (let ((names (%help topic)))
       (cond ((procedure? topic) (show-signature topic #f))
             ((symbol? topic) (show-usage topic)))
       (write-string names)))))

(define (show-usage name)
  (let ((forms (%syntax-forms (symbol->string name))))
    (if (pair? forms)
        (for-each show forms)
        (show-signature (guard (undefined (#t #f)) (eval name)) name))))

;; Shows how to call a procedure, and where it was defined. Gives #f if that is not known.
(define (show-signature procedure name)
  (let ((facts (%procedure-facts procedure)))
    (and (pair? facts)
         (let ((name (or name (if (string=? (car facts) "") "procedure" (car facts)))))
           (for-each (lambda (parameters) (show "(" name parameters ")")) (cddr facts))
           (unless (string=? (cadr facts) "")
             (show "  defined at " (cadr facts)))
           #t))))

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
