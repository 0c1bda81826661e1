;;; Pairs, vectors, bytevectors, strings, symbols and tables.
;; run:
;; run: --gc-stress alloc
;; run: --gc-stress step

(import (scheme base) (scheme char) (scheme read) (scheme write) (srfi 69) (xukut sort) (check))

(define (written object)
  (let ((port (open-output-string)))
    (write object port)
    (get-output-string port)))

(define samples (list '() '(1) 1 1.5 #\a "a" 'a #(1) #u8(1) car #f))
(define (only predicate) (map (lambda (sample) (if (predicate sample) 1 0)) samples))
(check (map only (list null? pair? number? char? string? symbol? vector? bytevector? procedure?))
       '((1 0 0 0 0 0 0 0 0 0 0) (0 1 0 0 0 0 0 0 0 0 0) (0 0 1 1 0 0 0 0 0 0 0)
         (0 0 0 0 1 0 0 0 0 0 0) (0 0 0 0 0 1 0 0 0 0 0) (0 0 0 0 0 0 1 0 0 0 0)
         (0 0 0 0 0 0 0 1 0 0 0) (0 0 0 0 0 0 0 0 1 0 0) (0 0 0 0 0 0 0 0 0 1 0)))

(let ((items (list 1 2 3)) (vector (make-vector 3 0)) (bytes (bytevector 1 2)) (text (make-string 2 #\a)))
  (set-car! (cdr items) (list 'two))
  (vector-set! vector 2 items)
  (bytevector-u8-set! bytes 1 255)
  (string-set! text 0 #\x1F600)
  (check (list vector bytes text) '(#(0 0 (1 (two) 3)) #u8(1 255) "\x1F600;a")))

(let ((vector (vector 1 2 3 4 5)))
  (vector-copy! vector 1 vector 0 3)
  (check vector #(1 1 2 3 5)))

(check (list (append '(1) '() '(2) 3) (reverse '(1 2)) (assoc "b" '(("a") ("b" . 2))) (list-sort < '(3 1 2)))
       '((1 2 . 3) (2 1) ("b" . 2) (1 2 3)))
(check (list (string-append "a" "β") (substring "hello" 1 3) (string-upcase "straße") (string->utf8 "λ"))
       '("aβ" "el" "STRASSE" #u8(#xCE #xBB)))
(check (eq? (string->symbol (string #\n #\e #\w)) 'new) #t)
(check (written '("a\"\n" #\space |two words| (1 . 2) #())) "(\"a\\\"\\n\" #\\space |two words| (1 . 2) #())")
(check (written (read (open-input-string "#0=(a #0# . #0#)"))) "#0=(a #0# . #0#)")

;; A key that is hashed by identity must be found again after it has moved.
(let ((table (make-hash-table eq?)) (keys (map list '(1 2 3 4 5 6 7 8 9 10))))
  (for-each (lambda (key) (hash-table-set! table key (car key))) keys)
  (check (map (lambda (key) (hash-table-ref/default table key #f)) (cons (list 1) keys))
         '(#f 1 2 3 4 5 6 7 8 9 10)))

(done)
