;; Counts the words of a text in a table, line by line, and writes the counts out.
(define syllables '#("an" "Be" "cor" "di" "El" "fu" "gra" "ho" "is" "jen" "ko" "lum" "mi" "Nor"))

(define (make-text words)
  (let ((port (open-output-string)))
    (do ((i 0 (+ i 1))
         (seed 1 (remainder (* seed 48271) 2147483647)))
        ((= i words) (get-output-string port))
      (do ((rest (+ 1 (remainder seed 30000)) (quotient rest 14)))
          ((= rest 0))
        (display (vector-ref syllables (remainder rest 14)) port))
      (display (if (= (remainder i 11) 10) ".\n" ", ") port))))

(define (count-line! counts line)
  (let scan ((start 0) (index 0))
    (cond ((and (< index (string-length line)) (char-alphabetic? (string-ref line index)))
           (scan start (+ index 1)))
          (else
           (when (< start index)
             (hash-table-update!/default counts
                                         (string-downcase (substring line start index))
                                         (lambda (count) (+ count 1))
                                         0))
           (when (< index (string-length line))
             (scan (+ index 1) (+ index 1)))))))

(define (report counts)
  (let ((port (open-output-string)))
    (hash-table-walk counts
                     (lambda (word count)
                       (write (list word count) port)
                       (newline port)))
    (get-output-string port)))

(define text (make-text (hide 60000)))

(measure "words"
  (lambda ()
    (let ((counts (make-hash-table string=?))
          (port (open-input-string text)))
      (do ((line (read-line port) (read-line port)))
          ((eof-object? line) (string-length (report counts)))
        (count-line! counts line)))))
