;;; Searching and comparing. A criterion is a character, a set of characters or a predicate.

(define (matcher criterion)
  (cond ((procedure? criterion) criterion)
        ((char? criterion) (lambda (character) (char=? character criterion)))
        ((char-set? criterion) (lambda (character) (char-set-contains? criterion character)))
        (else (error "expected a character, a char-set or a predicate, found" criterion))))

(define (opposite criterion)
  (let ((matches? (matcher criterion)))
    (lambda (character) (not (matches? character)))))

(define-ranged (string-index text criterion) (start end (string-length text))
  (let ((matches? (matcher criterion)))
    (let loop ((index start))
      (cond ((= index end) #f)
            ((matches? (string-ref text index)) index)
            (else (loop (+ index 1)))))))

(define-ranged (string-index-right text criterion) (start end (string-length text))
  (let ((matches? (matcher criterion)))
    (let loop ((index (- end 1)))
      (cond ((< index start) #f)
            ((matches? (string-ref text index)) index)
            (else (loop (- index 1)))))))

(define-ranged (string-skip text criterion) (start end (string-length text))
  (string-index text (opposite criterion) start end))

(define-ranged (string-skip-right text criterion) (start end (string-length text))
  (string-index-right text (opposite criterion) start end))

(define-ranged (string-count text criterion) (start end (string-length text))
  (let ((matches? (matcher criterion)))
    (string-fold (lambda (character total) (if (matches? character) (+ total 1) total))
                 0 text start end)))

(define-ranged (string-any criterion text) (start end (string-length text))
  (let ((matches? (matcher criterion)))
    (let loop ((index start))
      (cond ((= index end) #f)
            ((= index (- end 1)) (matches? (string-ref text index)))
            (else (or (matches? (string-ref text index)) (loop (+ index 1))))))))

(define-ranged (string-every criterion text) (start end (string-length text))
  (let ((matches? (matcher criterion)))
    (let loop ((index start))
      (cond ((= index end) #t)
            ((= index (- end 1)) (matches? (string-ref text index)))
            (else (and (matches? (string-ref text index)) (loop (+ index 1))))))))

(define-ranged (string-filter criterion text) (start end (string-length text))
  (list->string (filter (matcher criterion) (string->list text start end))))

(define-ranged (string-delete criterion text) (start end (string-length text))
  (list->string (remove (matcher criterion) (string->list text start end))))

(define-optional (string-trim text) ((criterion char-whitespace?) (start 0) (end (string-length text)))
  (string-copy text (or (string-skip text criterion start end) end) end))

(define-optional (string-trim-right text)
    ((criterion char-whitespace?) (start 0) (end (string-length text)))
  (let ((last (string-skip-right text criterion start end)))
    (string-copy text start (if last (+ last 1) start))))

(define-optional (string-trim-both text)
    ((criterion char-whitespace?) (start 0) (end (string-length text)))
  (string-trim-right text criterion (or (string-skip text criterion start end) end) end))

(define-optional (string-tokenize text)
    ((criterion char-set:graphic) (start 0) (end (string-length text)))
  (let ((from (string-index text criterion start end)))
    (if from
        (let ((to (or (string-skip text criterion from end) end)))
          (cons (string-copy text from to) (string-tokenize text criterion to end)))
        '())))

;; Defines a procedure of two strings with optional ranges, and its twin that ignores case. In
;; `body`, `same?` compares characters and `before?` orders them.
(define-syntax define-on-two
  (syntax-rules ()
    ((_ (name folding-name) (left right parameter ...) ranges (same? before?) body)
     (begin
       (define-with-ranges (name left right parameter ...) ranges
         (let ((same? char=?) (before? char<?)) body))
       (define-with-ranges (folding-name left right parameter ...) ranges
         (let ((same? char-ci=?) (before? char-ci<?)) body))))))

(define-syntax define-with-ranges
  (syntax-rules ()
    ((_ (name left right parameter ...) (start end from to) body)
     (define-optional (name left right parameter ...)
         ((start 0) (end (string-length left)) (from 0) (to (string-length right)))
       (check-range 'name start end (string-length left))
       (check-range 'name from to (string-length right))
       body))))

;; How many characters agree, going by `step` from the two indexes.
(define (agreement same? left start right from step limit)
  (let loop ((count 0))
    (if (and (< count limit)
             (same? (string-ref left (+ start (* count step)))
                    (string-ref right (+ from (* count step)))))
        (loop (+ count 1))
        count)))

(define (common-prefix same? left right start end from to)
  (agreement same? left start right from 1 (min (- end start) (- to from))))

(define (common-suffix same? left right start end from to)
  (agreement same? left (- end 1) right (- to 1) -1 (min (- end start) (- to from))))

(define-on-two (string-prefix-length string-prefix-length-ci) (left right) (start end from to)
    (same? before?)
  (common-prefix same? left right start end from to))

(define-on-two (string-suffix-length string-suffix-length-ci) (left right) (start end from to)
    (same? before?)
  (common-suffix same? left right start end from to))

(define-on-two (string-prefix? string-prefix-ci?) (left right) (start end from to) (same? before?)
  (= (common-prefix same? left right start end from to) (- end start)))

(define-on-two (string-suffix? string-suffix-ci?) (left right) (start end from to) (same? before?)
  (= (common-suffix same? left right start end from to) (- end start)))

(define-on-two (string-compare string-compare-ci) (left right if-less if-same if-greater)
    (start end from to) (same? before?)
  (let* ((count (common-prefix same? left right start end from to))
         (index (+ start count))
         (other (+ from count)))
    (cond ((= index end) (if (= other to) (if-same index) (if-less index)))
          ((= other to) (if-greater index))
          ((before? (string-ref left index) (string-ref right other)) (if-less index))
          (else (if-greater index)))))

(define (yes index) #t)
(define (no index) #f)

(define-syntax define-relation
  (syntax-rules ()
    ((_ name folding-name outcome ...)
     (begin
       (define (name left right . ranges) (apply string-compare left right outcome ... ranges))
       (define (folding-name left right . ranges)
         (apply string-compare-ci left right outcome ... ranges))))))

(define-relation string= string-ci= no yes no)
(define-relation string<> string-ci<> yes no yes)
(define-relation string< string-ci< yes no no)
(define-relation string> string-ci> no no yes)
(define-relation string<= string-ci<= yes yes no)
(define-relation string>= string-ci>= no yes yes)

(define-optional (string-hash text) ((bound 0) (start 0) (end (string-length text)))
  (let ((part (string-copy text start end)))
    (if (= bound 0)
        (table:string-hash part)
        (table:string-hash part bound))))

(define (string-hash-ci text . more)
  (apply string-hash (r7rs:string-map char-foldcase text) more))

;; Knuth, Morris and Pratt's search. Element i of the restart vector is how much of the pattern
;; still matches after its character i has failed to, or -1 to skip the text's character.
(define-optional (make-kmp-restart-vector pattern)
    ((same? char=?) (start 0) (end (string-length pattern)))
  (let ((restarts (make-vector (- end start) -1)))
    (do ((index 1 (+ index 1)))
        ((>= index (- end start)) restarts)
      (vector-set! restarts
                   index
                   (kmp-step pattern restarts (string-ref pattern (+ start index -1))
                             (vector-ref restarts (- index 1)) same? start)))))

(define (kmp-step pattern restarts character matched same? start)
  (if (or (< matched 0) (same? character (string-ref pattern (+ start matched))))
      (+ matched 1)
      (kmp-step pattern restarts character (vector-ref restarts matched) same? start)))

(define-optional (string-kmp-partial-search pattern restarts text matched)
    ((same? char=?) (pattern-start 0) (start 0) (end (string-length text)))
  (let loop ((index start) (matched matched))
    (cond ((= matched (vector-length restarts)) (- index))
          ((= index end) matched)
          (else (loop (+ index 1)
                      (kmp-step pattern restarts (string-ref text index) matched same? pattern-start))))))

(define-on-two (string-contains string-contains-ci) (text pattern) (start end from to) (same? before?)
  (if (= from to)
      start
      (let* ((restarts (make-kmp-restart-vector pattern same? from to))
             (result (string-kmp-partial-search pattern restarts text 0 same? from start end)))
        (and (< result 0) (- (- result) (- to from))))))
