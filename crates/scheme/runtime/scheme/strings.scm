;;; Strings. Each character takes four bytes.

(define (string? object) (%string? object))
(define (string . chars) (delegate (string-of-list chars)))
(define (string-length string) (%string-length string))
(define (string-ref string index) (%string-ref string index))
(define (string-set! string index char) (%string-set! string index char))
(define (substring string start end) (delegate (string-part string start end)))
(define string-copy (with-optional-range string-part string))
(define string-copy! (with-optional-range copy-into-string! to at from))
(define string-fill! (with-optional-range fill-string-part! string fill))
(define string->list (with-optional-range string-part->list string))
(define (list->string chars) (delegate (string-of-list chars)))

(define make-string
  (case-lambda
    ((length) (delegate (filled-string length #\space)))
    ((length fill) (delegate (filled-string length fill)))))

(define string-append
  (case-lambda
    ((front back) (delegate (join-two-strings front back)))
    (strings (delegate (join-strings strings)))))

(define (bytes-of-chars count) (%fxshift-left count 2))
(define (code-at string index) (%char->code (%char-ref string index)))

(define (move-chars! to at from start count)
  (if (%fx= count 1)
      (%char-set! to at (%char-ref from start))
      (copy-bytes! to (bytes-of-chars at) from (bytes-of-chars start) (bytes-of-chars count))))

(define string-of-list (list-converter %allocate-string %char-set! %char? "a character"))
(define string-part->list (part-lister %string? "a string" %char-ref))
(define join-strings (joiner %string? "a string" %allocate-string move-chars!))

(define (join-two-strings front back)
  (checking ((%string? front "a string") (%string? back "a string"))
    (let ((whole (%allocate-string (%fx+ (%length front) (%length back)))))
      (move-chars! whole 0 front 0 (%length front))
      (move-chars! whole (%length front) back 0 (%length back))
      whole)))

(define (chars-between string start end)
  (let ((part (%allocate-string (%fx- end start))))
    (move-chars! part 0 string start (%length part))
    part))

(define (string-part string start end)
  (checking-range (%string? string "a string") (start end)
    (chars-between string start end)))

(define (copy-into-string! to at from start end)
  (checking-copy (%string? "a string") (to at from start end)
    (move-chars! to at from start (%fx- end start))
    (if #f #f)))

(define (fill-chars! string fill start end)
  (when (%fx< start end)
    (%char-set! string start fill)
    (repeat-bytes! string (bytes-of-chars start) 4 (bytes-of-chars (%fx- end start)))))

(define (filled-string length fill)
  (checking-count length
    (checking ((%char? fill "a character"))
      (let ((string (%allocate-string length)))
        (fill-chars! string fill 0 length)
        string))))

(define (fill-string-part! string fill start end)
  (checking-range (%string? string "a string") (start end)
    (checking ((%char? fill "a character"))
      (fill-chars! string fill start end)
      (if #f #f))))

;;; Comparison

(define (same-chars? a b)
  (let ((size (bytes-of-chars (%length a))))
    (and (%fx= (%length a) (%length b))
         (%fx= (matching-bytes a 0 b 0 size) size))))

;; Negative if `a` comes first, and zero if the two are the same.
(define (string-order a b)
  (let ((common (if (%fx< (%length a) (%length b)) (%length a) (%length b))))
    (let loop ((index 0))
      (cond ((%fx= index common) (%fx- (%length a) (%length b)))
            ((%fx= (code-at a index) (code-at b index)) (loop (%fx+ index 1)))
            (else (%fx- (code-at a index) (code-at b index)))))))

;; Folding can change a string's length, so it is done in full once a character is not ASCII.
(define (folded-order a b)
  (let loop ((index 0))
    (cond ((or (%fx= index (%length a)) (%fx= index (%length b)))
           (%fx- (%length a) (%length b)))
          ((%fx>= (%fxior (code-at a index) (code-at b index)) #x80)
           (let ((a (folded-string a)) (b (folded-string b)))
             (if (and (%string? a) (%string? b)) (string-order a b) 0)))
          (else
           (let ((order (%fx- (ascii-downcase (code-at a index))
                              (ascii-downcase (code-at b index)))))
             (if (%fx= order 0) (loop (%fx+ index 1)) order))))))

(define-syntax string-comparison
  (syntax-rules ()
    ((_ (a b) test)
     (comparison (a b) (checking ((%string? a "a string") (%string? b "a string")) test)))))

(define string=? (string-comparison (a b) (same-chars? a b)))
(define string<? (string-comparison (a b) (%fx< (string-order a b) 0)))
(define string>? (string-comparison (a b) (%fx> (string-order a b) 0)))
(define string<=? (string-comparison (a b) (%fx<= (string-order a b) 0)))
(define string>=? (string-comparison (a b) (%fx>= (string-order a b) 0)))
(define string-ci=? (string-comparison (a b) (%fx= (folded-order a b) 0)))
(define string-ci<? (string-comparison (a b) (%fx< (folded-order a b) 0)))
(define string-ci>? (string-comparison (a b) (%fx> (folded-order a b) 0)))
(define string-ci<=? (string-comparison (a b) (%fx<= (folded-order a b) 0)))
(define string-ci>=? (string-comparison (a b) (%fx>= (folded-order a b) 0)))

;;; Case

(define (string-upcase string) (delegate (upper-string string)))
(define (string-downcase string) (delegate (lower-string string)))
(define (string-foldcase string) (delegate (folded-string string)))

;; A few characters become several, or depend on their neighbours. `in-full` takes such a string.
(define-syntax case-converter
  (syntax-rules ()
    ((_ convert fact in-full)
     (lambda (string)
       (checking ((%string? string "a string"))
         (let ((converted (%allocate-string (%length string))))
           (let loop ((index 0))
             (if (%fx= index (%length string))
                 converted
                 (let ((code (code-at string index)))
                   (cond ((%fx< code #x80)
                          (%char-set! converted index (%code->char (convert code)))
                          (loop (%fx+ index 1)))
                         ((char-fact (%code->char code) simple-case-fact)
                          (%char-set! converted index (char-fact (%code->char code) fact))
                          (loop (%fx+ index 1)))
                         (else (in-full string))))))))))))

(define upper-string (case-converter ascii-upcase upcase-fact %string-upcase))
(define lower-string (case-converter ascii-downcase downcase-fact %string-downcase))
(define folded-string (case-converter ascii-downcase foldcase-fact %string-foldcase))
