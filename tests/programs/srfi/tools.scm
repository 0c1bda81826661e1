;;; SRFI 64, 128 and 158.

(import (scheme base) (srfi 64) (srfi 128) (srfi 158) (xukut sort) (check))

(define default (make-default-comparator))
(check (list-sort (lambda (a b) (<? default a b)) '((1 . 2) (1 . 1) () (0 5))) '(() (0 5) (1 . 1) (1 . 2)))
(check (list (=? default 1 1.0) (<? default #(9) #(1 1)) (= (default-hash 2) (default-hash 2.0)))
       '(#t #t #t))
(check (comparator-if<=> (make-comparator real? #t < #f) 2 1 'less 'same 'greater) 'greater)

(check (generator->list (gmap + (make-range-generator 1 6 2) (circular-generator 10))) '(11 13 15))
(check (generator->list (ggroup (make-for-each-generator string-for-each "abc") 2 #\-))
       '((#\a #\b) (#\c #\-)))
(check (generator->list (gindex (gmerge < (generator 1 4) (generator 2 3)) (generator 0 2))) '(1 3))
(let ((sum (sum-accumulator)))
  (generator-for-each sum (gtake (make-iota-generator 100) 4))
  (check (sum (eof-object)) 6))

(define kinds '())
(define runner (test-runner-null))
(test-runner-on-test-end! runner (lambda (runner) (set! kinds (cons (test-result-kind runner) kinds))))
(test-with-runner runner
  (test-group "group"
    (test-equal '(1) (list 1))
    (test-assert (car (hide 1)))
    (test-skip "skipped")
    (test-assert "skipped" #f)
    (test-expect-fail 2)
    (test-error 'no-error)
    (test-approximate 1 1.05 0.1)))
(check (list (reverse kinds) (test-runner-fail-count runner)) '((pass fail skip xfail xpass) 1))

(define report (open-output-string))
(parameterize ((current-output-port report))
  (test-begin "suite")
  (test-eqv "sum" 3 (+ 1 1))
  (test-end))
(check (text-after "FAIL sum\n" (get-output-string report))
       "  source-form: (+ 1 1)\n  expected-value: 3\n  actual-value: 2\n# of unexpected failures  1\n")
(done)
