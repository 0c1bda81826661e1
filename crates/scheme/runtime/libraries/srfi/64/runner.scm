;;; Runners, which hold the state of a suite and report its results.

(define-record-type test-runner (blank-runner) test-runner?
  (counts runner-counts set-runner-counts!)
  (groups runner-groups set-runner-groups!)
  (skips runner-skips set-runner-skips!)
  (expected-failures runner-expected-failures set-runner-expected-failures!)
  ;; The specifiers of `test-apply`, or #f to run every test.
  (selection runner-selection set-runner-selection!)
  (name test-runner-test-name set-runner-test-name!)
  (result test-result-alist set-runner-result!)
  (aux-value test-runner-aux-value test-runner-aux-value!)
  (on-test-begin test-runner-on-test-begin test-runner-on-test-begin!)
  (on-test-end test-runner-on-test-end test-runner-on-test-end!)
  (on-group-begin test-runner-on-group-begin test-runner-on-group-begin!)
  (on-group-end test-runner-on-group-end test-runner-on-group-end!)
  (on-bad-count test-runner-on-bad-count test-runner-on-bad-count!)
  (on-bad-end-name test-runner-on-bad-end-name test-runner-on-bad-end-name!)
  (on-final test-runner-on-final test-runner-on-final!))

;; A group remembers the specifiers from outside it, and whether entering it installed the runner.
(define-record-type group (make-group name wanted count skips expected-failures installed?) group?
  (name group-name)
  (wanted group-wanted-count)
  (count group-count set-group-count!)
  (skips group-outer-skips)
  (expected-failures group-outer-expected-failures)
  (installed? group-installed-runner?))

(define (test-runner-reset runner)
  (set-runner-counts! runner (map (lambda (kind) (cons kind 0)) '(pass fail xpass xfail skip)))
  (set-runner-groups! runner '())
  (set-runner-skips! runner '())
  (set-runner-expected-failures! runner '())
  (set-runner-selection! runner #f)
  (set-runner-test-name! runner "")
  (test-result-clear runner))

(define (count-of runner kind) (cdr (assq kind (runner-counts runner))))
(define (test-runner-pass-count runner) (count-of runner 'pass))
(define (test-runner-fail-count runner) (count-of runner 'fail))
(define (test-runner-xpass-count runner) (count-of runner 'xpass))
(define (test-runner-xfail-count runner) (count-of runner 'xfail))
(define (test-runner-skip-count runner) (count-of runner 'skip))
(define (test-runner-group-stack runner) (map group-name (runner-groups runner)))
(define (test-runner-group-path runner) (reverse (test-runner-group-stack runner)))

(define (runner-with on-test-end on-group-begin on-bad-count on-bad-end-name on-final)
  (let ((runner (blank-runner)))
    (test-runner-reset runner)
    (test-runner-aux-value! runner #f)
    (test-runner-on-test-begin! runner test-on-test-begin-simple)
    (test-runner-on-test-end! runner on-test-end)
    (test-runner-on-group-begin! runner on-group-begin)
    (test-runner-on-group-end! runner test-on-group-end-simple)
    (test-runner-on-bad-count! runner on-bad-count)
    (test-runner-on-bad-end-name! runner on-bad-end-name)
    (test-runner-on-final! runner on-final)
    runner))

(define (ignore . arguments) #f)
(define (test-runner-null) (runner-with ignore ignore ignore ignore ignore))

(define (test-runner-simple)
  (runner-with test-on-test-end-simple test-on-group-begin-simple test-on-bad-count-simple
               test-on-bad-end-name-simple test-on-final-simple))

(define test-runner-current (make-parameter #f))
(define test-runner-factory (make-parameter test-runner-simple))
(define (test-runner-create) ((test-runner-factory)))

(define (test-runner-get)
  (or (test-runner-current)
      (error "there is no current test runner; call test-begin first")))

(define-optional (test-result-ref runner name) ((default #f))
  (let ((entry (assq name (test-result-alist runner))))
    (if entry (cdr entry) default)))

(define (test-result-set! runner name value)
  (test-result-remove runner name)
  (set-runner-result! runner (cons (cons name value) (test-result-alist runner))))

(define (test-result-remove runner name)
  (set-runner-result! runner (alist-delete name (test-result-alist runner) eq?)))

(define (test-result-clear runner) (set-runner-result! runner '()))

(define-optional (test-result-kind) ((runner (test-runner-get)))
  (test-result-ref runner 'result-kind))

(define-optional (test-passed?) ((runner (test-runner-get)))
  (and (memq (test-result-kind runner) '(pass xpass)) #t))

(define (print-line . objects)
  (for-each display objects)
  (newline))

(define (test-on-test-begin-simple runner) #f)
(define (test-on-group-end-simple runner) #f)

(define (test-on-group-begin-simple runner name count)
  (when (null? (runner-groups runner))
    (print-line "%%%% Starting test " name)))

(define (test-on-test-end-simple runner)
  (when (memq (test-result-kind runner) '(fail xpass))
    (print-line (if (test-passed? runner) "XPASS " "FAIL ") (test-runner-test-name runner))
    (for-each (lambda (name) (print-property (assq name (test-result-alist runner))))
              '(source-form expected-value actual-value actual-error))))

(define (print-property entry)
  (when entry
    (for-each display (list "  " (car entry) ": "))
    (let ((value (cdr entry)))
      (write (if (error-object? value)
                 (cons (error-object-message value) (error-object-irritants value))
                 value)))
    (newline)))

(define (test-on-bad-count-simple runner actual expected)
  (print-line "FAIL the group ran " actual " tests, but " expected " were expected"))

(define (test-on-bad-end-name-simple runner begin-name end-name)
  (error "test-end: the name differs from that of test-begin:" end-name begin-name))

;; Scripts that drive test suites look for these customary lines.
(define (test-on-final-simple runner)
  (for-each (lambda (kind label)
              (when (> (count-of runner kind) 0)
                (print-line label (count-of runner kind))))
            '(pass xfail xpass fail skip)
            '("# of expected passes      " "# of expected failures    " "# of unexpected successes "
              "# of unexpected failures  " "# of skipped tests        ")))
