;;; Processes that race on a port, a table or a string may garble it, but nothing worse.
;; run: --cpus 2

(import (scheme base) (scheme read) (scheme write) (srfi 69) (xukut gc) (xukut process) (check))

(define (race count work)
  (define (run) (do ((round 0 (+ round 1))) ((= round count)) (work round)))
  (for-each process-join (list (spawn run) (spawn run))))

(define out (open-output-string))
(race 10000 (lambda (round)
              (when (= (modulo round 20) 0) (set! out (open-output-string)))
              (write-char #\λ out)
              (write-string "hello, wörld" out)
              (get-output-string out)))

(define in (open-input-string ""))
(race 10000 (lambda (round)
              (when (= (modulo round 8) 0) (set! in (open-input-string "(λ \"é\" 12)\nab λλ\ncd")))
              (guard (problem ((read-error? problem) #f))
                (list (read in) (read-char in) (read-line in) (read-string 2 in)))))

(define table (make-hash-table eq?))
(define keys (list->vector (map list (make-list 64 0))))
(race 20000 (lambda (round)
              (hash-table-set! table (vector-ref keys (modulo round 64)) round)
              (hash-table-set! table round round)
              (hash-table-delete! table (vector-ref keys (modulo (* round 7) 64)))))

(define text (make-string 40 #\a))
(race 10000 (lambda (round)
              (string-fill! text (if (even? round) #\x10000 #\xD7FF))
              (utf8->string (string->utf8 text))))

;; A table that nobody changes gives right answers to all, although collections move its keys.
(define shared (make-hash-table eq?))
(vector-for-each (lambda (key) (hash-table-set! shared key #t)) keys)
(race 20000 (lambda (round)
              (make-vector 200 0)
              (check (hash-table-exists? shared (vector-ref keys (modulo round 64))) #t)))

(check (verify-heap) #t)
(done)
