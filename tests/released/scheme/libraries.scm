;;; A whole program that uses the libraries that need no stored file.
;; run: --cpus 2

(import (scheme base) (srfi 69) (xukut bitwise) (xukut gc) (xukut process) (xukut sort)
        (xukut swail) (xukut testing) (xukut weak) (check))

(let ((table (alist->hash-table '((a . 1) ("b" . 2)))))
  (hash-table-update! table "b" (lambda (n) (* n 10)))
  (hash-table-update!/default table 'c list 0)
  (check (map (lambda (key) (hash-table-ref table key)) '(a "b" c)) '(1 20 (0)))
  (check (hash-table-fold table (lambda (key value count) (+ count 1)) 0) 3)
  (check (< -1 (string-hash "text" 7) 7) #t))

(check (list (bitwise-and 12 10) (bitwise-ior 12 10) (bitwise-xor 12 10) (bitwise-not 12))
       '(8 14 6 -13))
(check (list (arithmetic-shift 1 70) (bit-count 255) (bit-set? 1 2) (integer-length 255))
       (list (expt 2 70) 8 #t 8))

(check (list (list-sort < '(3 1 2)) (vector-sort > #(3 1 2))) '((1 2 3) #(3 2 1)))
(check (let ((numbers (vector 2 3 1))) (vector-sort! < numbers) numbers) #(1 2 3))

(let* ((kept (list 'kept))
       (strong (make-weak-reference kept))
       (weak (make-weak-reference (make-vector 3 kept))))
  (collect)
  (check (list (eq? (weak-reference-value strong) kept) (weak-reference-broken? weak)) '(#t #t))
  (check (weak-reference-value weak 'gone) 'gone))

(check (verify-heap) #t)
(check (and (assq 'major (gc-pauses)) #t) #t)
(for-each (lambda (name) (check (exact-integer? (cdr (assq name (gc-statistics)))) #t))
          '(minor-collections major-collections bytes-copied bytes-in-use bytes-permanent
            bytes-allocated bytes-free bytes-of-code))

(let* ((channel (make-channel 1))
       (child (spawn (lambda () (values 'got (channel-receive channel))))))
  (check (call-with-values (lambda () (channel-select (list (make-channel)) 0.01)) list) '(#f #f))
  (channel-send! channel 7)
  (check (call-with-values (lambda () (process-join child)) list) '(got 7))
  (check (list (process-state child) (process-number (current-process))) '(finished 0)))
(let ((sleeper (spawn (lambda () (sleep 1000)))))
  (process-yield)
  (process-kill sleeper)
  (check (process-state sleeper) 'killed))

(define-dyn depth 0)
(check (dyn-let ((depth 1)) (dyn-set! depth (+ (dyn depth) 1)) (dyn depth)) 2)
(check (with-condition-handler (lambda (condition) 0) (lambda () (map car '((1) two)))) '(1 0))
(let* ((adder (make-description 'adder 1 8 (lambda (self n) (+ n (block-flat-ref self 0 's64)))))
       (block (make-block adder "name")))
  (block-flat-set! block 0 's64 -2)
  (check (list (block 5) (block-ref block 0) (description-name (description-of block)))
         '(3 "name" adder)))

(check ((rust-relay +) 1 2) 3)
(done)
