;;; Tests, their groups, and the specifiers that choose among them.

(define (test-match-name name)
  (lambda (runner) (equal? name (test-runner-test-name runner))))

(define-optional (test-match-nth first) ((count 1))
  (let ((calls 0))
    (lambda (runner)
      (set! calls (+ calls 1))
      (<= first calls (+ first count -1)))))

(define (as-specifier object)
  (cond ((procedure? object) object)
        ((exact-integer? object) (test-match-nth 1 object))
        ((string? object) (test-match-name object))
        (else (error "expected a procedure, a count or a name as a test specifier, found" object))))

;; Specifiers may count their calls, so every one is always asked.
(define (verdicts specifiers runner)
  (map (lambda (specifier) (and (specifier runner) #t)) specifiers))

(define (any-matches? specifiers runner) (pair? (memq #t (verdicts specifiers runner))))

(define (test-match-any . specifiers)
  (let ((specifiers (map as-specifier specifiers)))
    (lambda (runner) (any-matches? specifiers runner))))

(define (test-match-all . specifiers)
  (let ((specifiers (map as-specifier specifiers)))
    (lambda (runner) (not (memq #f (verdicts specifiers runner))))))

(define (test-skip . specifiers)
  (let ((runner (test-runner-get)))
    (set-runner-skips! runner (cons (apply test-match-all specifiers) (runner-skips runner)))))

(define (test-expect-fail . specifiers)
  (let ((runner (test-runner-get)))
    (set-runner-expected-failures! runner (cons (apply test-match-all specifiers)
                                                (runner-expected-failures runner)))))

(define (count-in-group! runner)
  (when (pair? (runner-groups runner))
    (let ((group (car (runner-groups runner))))
      (set-group-count! group (+ (group-count group) 1)))))

(define (count-result! runner kind)
  (test-result-set! runner 'result-kind kind)
  (set-cdr! (assq kind (runner-counts runner)) (+ (count-of runner kind) 1))
  (count-in-group! runner))

(define-optional (test-begin name) ((count #f))
  (let* ((installs? (not (test-runner-current)))
         (runner (or (test-runner-current) (test-runner-create))))
    (test-runner-current runner)
    (set-runner-test-name! runner name)
    ((test-runner-on-group-begin runner) runner name count)
    (count-in-group! runner)
    (set-runner-groups! runner (cons (make-group name count 0 (runner-skips runner)
                                                 (runner-expected-failures runner) installs?)
                                     (runner-groups runner)))))

(define-optional (test-end) ((name #f))
  (let* ((runner (test-runner-get))
         (group (if (pair? (runner-groups runner))
                    (car (runner-groups runner))
                    (error "test-end: no group has begun")))
         (wanted (group-wanted-count group)))
    (when (and name (not (equal? name (group-name group))))
      ((test-runner-on-bad-end-name runner) runner (group-name group) name))
    (when (and wanted (not (= wanted (group-count group))))
      ((test-runner-on-bad-count runner) runner (group-count group) wanted))
    ((test-runner-on-group-end runner) runner)
    (set-runner-groups! runner (cdr (runner-groups runner)))
    (set-runner-skips! runner (group-outer-skips group))
    (set-runner-expected-failures! runner (group-outer-expected-failures group))
    (when (null? (runner-groups runner))
      ((test-runner-on-final runner) runner))
    (when (group-installed-runner? group)
      (test-runner-current #f))))

(define (prepare! runner name)
  (test-result-clear runner)
  (set-runner-test-name! runner name))

(define (run-group name body)
  (let ((runner (test-runner-current)))
    (when runner
      (prepare! runner name))
    (if (and runner (any-matches? (runner-skips runner) runner))
        (count-result! runner 'skip)
        (dynamic-wind (lambda () (test-begin name)) body (lambda () (test-end name))))))

(define-syntax test-group
  (syntax-rules ()
    ((_ name form ...) (run-group name (lambda () form ... (if #f #f))))))

(define-syntax test-group-with-cleanup
  (syntax-rules ()
    ((_ name form ... cleanup)
     (test-group name
       (dynamic-wind (lambda () #f) (lambda () form ... (if #f #f)) (lambda () cleanup))))))

(define (skipped? runner)
  (let ((selection (runner-selection runner)))
    (or (and selection (not (any-matches? selection runner)))
        (any-matches? (runner-skips runner) runner))))

;; `passes?` is given the runner, in which it notes the values that it finds.
(define (run-test name form passes?)
  (let ((runner (test-runner-get)))
    (prepare! runner name)
    (test-result-set! runner 'source-form form)
    (let* ((skip? (skipped? runner))
           (should-fail? (any-matches? (runner-expected-failures runner) runner)))
      (when (or skip? should-fail?)
        (test-result-set! runner 'result-kind (if skip? 'skip 'xfail)))
      ((test-runner-on-test-begin runner) runner)
      (count-result! runner
                     (cond (skip? 'skip)
                           ((guard (problem (#t (noted runner 'actual-error problem) #f))
                              (passes? runner))
                            (if should-fail? 'xpass 'pass))
                           (else (if should-fail? 'xfail 'fail))))
      ((test-runner-on-test-end runner) runner))))

(define (noted runner name value)
  (test-result-set! runner name value)
  value)

(define-syntax test-assert
  (syntax-rules ()
    ((_ expression) (test-assert "" expression))
    ((_ name expression)
     (run-test name 'expression (lambda (runner) (noted runner 'actual-value expression))))))

(define-syntax test-compare
  (syntax-rules ()
    ((_ same? expected expression) (test-compare same? "" expected expression))
    ((_ same? name expected expression)
     (run-test name
               'expression
               (lambda (runner)
                 (same? (noted runner 'expected-value expected)
                        (noted runner 'actual-value expression)))))))

(define-syntax test-eq (syntax-rules () ((_ operand ...) (test-compare eq? operand ...))))
(define-syntax test-eqv (syntax-rules () ((_ operand ...) (test-compare eqv? operand ...))))
(define-syntax test-equal (syntax-rules () ((_ operand ...) (test-compare equal? operand ...))))

(define-syntax test-approximate
  (syntax-rules ()
    ((_ operand ... tolerance) (test-compare (within tolerance) operand ...))))

(define (within tolerance)
  (lambda (expected found) (<= (- expected tolerance) found (+ expected tolerance))))

(define-syntax test-error
  (syntax-rules ()
    ((_ expression) (test-error "" #t expression))
    ((_ type expression) (test-error "" type expression))
    ((_ name type expression)
     (run-test name 'expression (lambda (runner) (raises? runner type (lambda () expression)))))))

;; An error type that is a procedure is a predicate. Any other accepts every error.
(define (raises? runner type thunk)
  (noted runner 'expected-error type)
  (guard (problem (#t (noted runner 'actual-error problem)
                      (or (not (procedure? type)) (type problem))))
    (call-with-values thunk
      (lambda results
        (when (pair? results)
          (noted runner 'actual-value (car results)))
        #f))))

(define (test-read-eval-string text)
  (let* ((port (open-input-string text))
         (form (read port)))
    (unless (eof-object? (read-char port))
      (%expected 'test-read-eval-string "nothing after the first datum" text))
    (eval form (interaction-environment))))

(define-syntax test-with-runner
  (syntax-rules ()
    ((_ runner form ...) (parameterize ((test-runner-current runner)) form ...))))

(define (test-apply first . rest)
  (cond ((test-runner? first) (test-with-runner first (apply test-apply rest)))
        ((test-runner-current)
         => (lambda (runner)
              (let ((arguments (cons first rest)))
                (call-selecting runner (map as-specifier (drop-right arguments 1)) (last arguments)))))
        (else
         (let ((runner (test-runner-create)))
           (apply test-apply runner first rest)
           ((test-runner-on-final runner) runner)))))

(define (call-selecting runner specifiers thunk)
  (let* ((outer (runner-selection runner))
         (inner (if (null? specifiers) outer (append specifiers (or outer '())))))
    (dynamic-wind (lambda () (set-runner-selection! runner inner))
                  thunk
                  (lambda () (set-runner-selection! runner outer)))))
