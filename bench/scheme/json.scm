;; Parses JSON a character at a time, with a table for each object, and sums some of its fields.
(define (make-text records)
  (let ((port (open-output-string)))
    (do ((i 0 (+ i 1)))
        ((= i records) (string-append "[" (get-output-string port) "null]"))
      (for-each (lambda (part) (display part port))
                (list "{\"id\": " i ", \"name\": \"item " (* i 7) "\", \"price\": " (remainder i 90)
                      ".25, \"tags\": [\"new\", \"blue\", true], \"size\": {\"width\": "
                      (remainder i 13) ", \"height\": -4}},\n")))))

(define (next-token port)
  (cond ((char-whitespace? (peek-char port))
         (read-char port)
         (next-token port))
        (else (peek-char port))))

(define (gather port wanted?)
  (do ((chars '() (cons (read-char port) chars)))
      ((not (wanted? (peek-char port))) (list->string (reverse chars)))))

;; Calls `parse-item` for each item up to the closing bracket, and gives a list of the results.
(define (parse-items port closer parse-item)
  (read-char port)
  (let loop ((items '()))
    (let ((char (next-token port)))
      (cond ((char=? char closer) (read-char port) (reverse items))
            ((char=? char #\,) (read-char port) (loop items))
            (else (loop (cons (parse-item port) items)))))))

(define (parse-object port)
  (let ((fields (make-hash-table eq?)))
    (parse-items port #\}
                 (lambda (port)
                   (let ((name (string->symbol (parse port))))
                     (next-token port)
                     (read-char port)
                     (hash-table-set! fields name (parse port)))))
    fields))

(define (parse port)
  (case (next-token port)
    ((#\{) (parse-object port))
    ((#\[) (list->vector (parse-items port #\] parse)))
    ((#\")
     (read-char port)
     (let ((string (gather port (lambda (char) (not (char=? char #\"))))))
       (read-char port)
       string))
    ((#\t #\f #\n) (string->symbol (gather port char-alphabetic?)))
    (else
     (string->number (gather port (lambda (char) (or (char-numeric? char) (memv char '(#\- #\.)))))))))

(define (worth record)
  (define (field object name) (hash-table-ref/default object name 0))
  (if (symbol? record)
      0
      (* (field record 'price) (field (field record 'size) 'width))))

(define text (make-text (hide 8000)))

(measure "json"
  (lambda ()
    (let ((records (vector->list (parse (open-input-string text)))))
      (exact (* 4 (apply + (map worth records)))))))
