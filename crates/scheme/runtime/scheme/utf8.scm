;;; Between characters and UTF-8.

(define utf8->string (with-optional-range decode-part bytevector))
(define string->utf8 (with-optional-range encode-part string))

(define (utf8-width code)
  (cond ((%fx< code #x80) 1)
        ((%fx< code #x800) 2)
        ((%fx< code #x10000) 3)
        (else 4)))

;; The length of the sequence that starts with `lead`, which is not ASCII.
(define (announced-width lead)
  (cond ((%fx< lead #xE0) 2)
        ((%fx< lead #xF0) 3)
        (else 4)))

;; Stores a code that is not ASCII, and gives the offset after it. There must be room for four bytes.
(define (store-sequence! bytes at code)
  (let ((width (utf8-width code)))
    (let loop ((offset (%fx- width 1)) (rest code))
      (cond ((%fx> offset 0)
             (%u8-set! bytes (%fx+ at offset) (%fxior #x80 (%fxand rest #x3F)))
             (loop (%fx- offset 1) (%fxshift-right rest 6)))
            (else
             (%u8-set! bytes at (%fxior (%fxshift-right #xF00 width) rest))
             (%fx+ at width))))))

;; The code of the sequence at `at`, which is not ASCII. Gives #f if that is malformed, or is cut
;; short by `end`.
(define (sequence-code bytes at end)
  (let* ((lead (%u8-ref bytes at))
         (width (announced-width lead))
         (after (%fx+ at width)))
    (and (%fx-below? (%fx- lead #xC2) (%fx- #xF5 #xC2))
         (%fx<= after end)
         (let loop ((at (%fx+ at 1)) (code (%fxand lead (%fxshift-right #x7F width))))
           (if (%fx= at after)
               (and (%fx= (utf8-width code) width) (scalar-value? code) code)
               (let ((bits (%fxxor (%u8-ref bytes at) #x80)))
                 (and (%fx< bits #x40)
                      (loop (%fx+ at 1) (%fxior (%fxshift-left code 6) bits)))))))))

;; Stores the ASCII bytes from `start` on as characters from `index` on, four at a time while it can.
;; Gives how many there were.
(define (widen-ascii! string index bytes start end)
  (let fours ((at start) (to (bytes-of-chars index)))
    (let ((four (if (%fx<= (%fx+ at 4) end) (%u32-ref bytes at) #x80)))
      (cond ((%fx= (%fxand four #x80808080) 0)
             (%u32-set! string to (%fxand four #x7F))
             (%u32-set! string (%fx+ to 4) (%fxand (%fxshift-right four 8) #x7F))
             (%u32-set! string (%fx+ to 8) (%fxand (%fxshift-right four 16) #x7F))
             (%u32-set! string (%fx+ to 12) (%fxshift-right four 24))
             (fours (%fx+ at 4) (%fx+ to 16)))
            (else
             (let ones ((at at) (to to))
               (let ((byte (if (%fx< at end) (%u8-ref bytes at) #x80)))
                 (cond ((%fx< byte #x80)
                        (%u32-set! string to byte)
                        (ones (%fx+ at 1) (%fx+ to 4)))
                       (else (%fx- at start))))))))))

;; The first `count` characters of a new string.
(define (filled-part string count)
  (if (%fx= count (%length string)) string (chars-between string 0 count)))

;; Gives a string, in which `substitute` stands for each bad byte. With no substitute, it gives the
;; offset of the first bad byte instead.
(define (decode-utf8 bytes start end substitute)
  (let* ((string (%allocate-string (%fx- end start)))
         (plain (widen-ascii! string 0 bytes start end)))
    (let loop ((at (%fx+ start plain)) (index plain))
      (if (%fx< at end)
          (let* ((byte (%u8-ref bytes at))
                 (code (if (%fx< byte #x80) byte (sequence-code bytes at end))))
            (cond (code
                   (%char-set! string index (%code->char code))
                   (loop (%fx+ at (utf8-width code)) (%fx+ index 1)))
                  (substitute
                   (%char-set! string index substitute)
                   (loop (%fx+ at 1) (%fx+ index 1)))
                  (else at)))
          (filled-part string index)))))

(define (decode-part bytes start end)
  (checking-range (%bytevector? bytes "a bytevector") (start end)
    (let ((decoded (decode-utf8 bytes start end #f)))
      (if (%fixnum? decoded)
          (%refuse "the bytes are not UTF-8 at index" decoded)
          decoded))))

(define (encode-utf8 string start end)
  (let ((bytes (%allocate-bytevector (%fx- end start))))
    (let loop ((index start) (at 0))
      (if (%fx= index end)
          bytes
          (let ((code (code-at string index)))
            (cond ((%fx< code #x80)
                   (%u8-set! bytes at code)
                   (loop (%fx+ index 1) (%fx+ at 1)))
                  (else
                   (let ((port (open-output-bytevector)))
                     (put-chars! port string start end)
                     (gathered-bytes port)))))))))

(define (encode-part string start end)
  (checking-range (%string? string "a string") (start end)
    (encode-utf8 string start end)))
