;;; Making strings, and mapping over them.

(define (string-null? text) (= (string-length text) 0))
(define (reverse-list->string characters) (list->string (reverse characters)))

(define (string-tabulate character size)
  (do ((result (make-string size))
       (index 0 (+ index 1)))
      ((= index size) result)
    (string-set! result index (character index))))

(define (string-concatenate strings) (apply string-append strings))
(define string-concatenate/shared string-concatenate)
(define string-append/shared string-append)
(define substring/shared string-copy)

(define-optional (string-concatenate-reverse strings) ((final "") (end (string-length final)))
  (string-concatenate (reverse (cons (string-copy final 0 end) strings))))

(define string-concatenate-reverse/shared string-concatenate-reverse)

(define-optional (string-join strings) ((delimiter " ") (grammar 'infix))
  (define (prefixed strings)
    (append-map (lambda (text) (list delimiter text)) strings))
  (string-concatenate
   (case grammar
     ((prefix) (prefixed strings))
     ((suffix) (append-map (lambda (text) (list text delimiter)) strings))
     ((infix strict-infix)
      (cond ((pair? strings) (cons (car strings) (prefixed (cdr strings))))
            ((and (null? strings) (eq? grammar 'infix)) '())
            (else (%expected 'string-join "a list of at least one string" strings))))
     (else (%expected 'string-join "infix, strict-infix, prefix or suffix" grammar)))))

(define (string-take text count) (string-copy text 0 count))
(define (string-drop text count) (string-copy text count))
(define (string-take-right text count) (string-copy text (- (string-length text) count)))
(define (string-drop-right text count) (string-copy text 0 (- (string-length text) count)))

(define-optional (string-pad text size) ((fill #\space) (start 0) (end (string-length text)))
  (check-range 'string-pad start end (string-length text))
  (let ((kept (min size (- end start))))
    (string-append (make-string (- size kept) fill) (string-copy text (- end kept) end))))

(define-optional (string-pad-right text size) ((fill #\space) (start 0) (end (string-length text)))
  (check-range 'string-pad-right start end (string-length text))
  (let ((kept (min size (- end start))))
    (string-append (string-copy text start (+ start kept)) (make-string (- size kept) fill))))

(define-ranged (string-reverse text) (start end (string-length text))
  (reverse-list->string (string->list text start end)))

(define-ranged (string-reverse! text) (start end (string-length text))
  (string-copy! text start (string-reverse text start end)))

(define-optional (string-replace text insertion start end)
    ((from 0) (to (string-length insertion)))
  (check-range 'string-replace start end (string-length text))
  (string-append (string-copy text 0 start) (string-copy insertion from to) (string-copy text end)))

;; R7RS has these two names with further strings in place of a range. Either form works, so that a
;; program can import both libraries.
(define (string-map procedure text . more)
  (if (and (pair? more) (string? (car more)))
      (apply r7rs:string-map procedure text more)
      (r7rs:string-map procedure (apply string-copy text more))))

(define (string-for-each procedure text . more)
  (if (and (pair? more) (exact-integer? (car more)))
      (r7rs:string-for-each procedure (apply string-copy text more))
      (apply r7rs:string-for-each procedure text more)))

(define-ranged (string-map! procedure text) (start end (string-length text))
  (string-copy! text start (string-map procedure text start end)))

(define-ranged (string-for-each-index procedure text) (start end (string-length text))
  (do ((index start (+ index 1)))
      ((= index end))
    (procedure index)))

(define-ranged (string-fold combine initial text) (start end (string-length text))
  (do ((index start (+ index 1))
       (state initial (combine (string-ref text index) state)))
      ((= index end) state)))

(define-ranged (string-fold-right combine initial text) (start end (string-length text))
  (do ((index (- end 1) (- index 1))
       (state initial (combine (string-ref text index) state)))
      ((< index start) state)))

(define (no-final seed) "")

(define-optional (string-unfold stop? character step seed) ((base "") (make-final no-final))
  (define (final-characters seed) (string->list (make-final seed)))
  (string-append base (list->string (unfold stop? character step seed final-characters))))

(define-optional (string-unfold-right stop? character step seed) ((base "") (make-final no-final))
  (define (reversed-final seed) (string-reverse (make-final seed)))
  (string-append (string-reverse (string-unfold stop? character step seed "" reversed-final)) base))

(define-ranged (string-upcase text) (start end (string-length text))
  (r7rs:string-upcase (string-copy text start end)))

(define-ranged (string-downcase text) (start end (string-length text))
  (r7rs:string-downcase (string-copy text start end)))

;; A change in place cannot alter the length, so it maps one character at a time.
(define-ranged (string-upcase! text) (start end (string-length text))
  (string-map! char-upcase text start end))

(define-ranged (string-downcase! text) (start end (string-length text))
  (string-map! char-downcase text start end))

(define (cased? character)
  (or (char-upper-case? character) (char-lower-case? character)))

(define-ranged (string-titlecase! text) (start end (string-length text))
  (do ((index start (+ index 1)))
      ((= index end))
    (let ((in-word? (and (> index start) (cased? (string-ref text (- index 1))))))
      (string-set! text index ((if in-word? char-downcase char-upcase) (string-ref text index))))))

(define-ranged (string-titlecase text) (start end (string-length text))
  (let ((copy (string-copy text start end)))
    (string-titlecase! copy)
    copy))

(define-optional (xsubstring text from) ((to #f) (start 0) (end (string-length text)))
  (check-range 'xsubstring start end (string-length text))
  (let* ((period (- end start))
         (size (if to (- to from) period)))
    (when (and (= period 0) (not (= size 0)))
      (%expected 'xsubstring "a string that is not empty" ""))
    (string-tabulate (lambda (index) (string-ref text (+ start (modulo (+ from index) period))))
                     size)))

(define (string-xcopy! target at text from . more)
  (string-copy! target at (apply xsubstring text from more)))

(define (substring-spec-ok? text start end)
  (and (string? text)
       (exact-integer? start)
       (exact-integer? end)
       (<= 0 start end (string-length text))))

(define (check-substring-spec procedure text start end)
  (unless (substring-spec-ok? text start end)
    (error "expected a string and a range of it, for" procedure text start end)))

(define (string-parse-start+end procedure text arguments)
  (let* ((start (if (pair? arguments) (car arguments) 0))
         (rest (if (pair? arguments) (cdr arguments) '()))
         (end (if (pair? rest) (car rest) (string-length text))))
    (check-substring-spec procedure text start end)
    (values (if (pair? rest) (cdr rest) '()) start end)))

(define (string-parse-final-start+end procedure text arguments)
  (let-values (((rest start end) (string-parse-start+end procedure text arguments)))
    (when (pair? rest)
      (error "there are too many arguments for" procedure rest))
    (values start end)))

(define-syntax let-string-start+end
  (syntax-rules ()
    ((_ (start end) procedure text arguments body ...)
     (let-values (((start end) (string-parse-final-start+end procedure text arguments)))
       body ...))
    ((_ (start end rest) procedure text arguments body ...)
     (let-values (((rest start end) (string-parse-start+end procedure text arguments)))
       body ...))))
