# Made from src/http by `npm run openapi`. Do not edit.
openapi: 3.1.0
info:
  title: Orthant
  version: 0.1.0
  description: Upload points, then count, list and summarise those that lie in a box.
  license:
    name: MIT
    identifier: MIT
servers:
  - url: /
security:
  - token: []
  - {}
tags:
  - name: Datasets
  - name: Points
  - name: Queries
  - name: Maps
  - name: Service
paths:
  /v1/datasets:
    get:
      operationId: listDatasets
      tags:
        - Datasets
      summary: List the datasets
      responses:
        "200":
          description: The datasets that are serving, by name.
          content:
            application/json:
              schema:
                $ref: "#/components/schemas/DatasetList"
              example:
                datasets: []
        4XX:
          $ref: "#/components/responses/refused"
        5XX:
          $ref: "#/components/responses/failed"
  /v1/datasets/{name}:
    put:
      operationId: createDataset
      tags:
        - Datasets
      summary: Create an empty dataset
      description: An upload creates its dataset too, so this is needed only to fix the settings beforehand.
      parameters:
        - $ref: "#/components/parameters/name"
        - $ref: "#/components/parameters/minVersion"
        - $ref: "#/components/parameters/ifMatch"
      requestBody:
        required: false
        content:
          application/json:
            schema:
              $ref: "#/components/schemas/Settings"
            example:
              dimensions:
                - latitude
                - longitude
              key: zip_code
              types:
                zip_code: string
      responses:
        "200":
          description: It exists already, with these settings.
          headers:
            Orthant-Version:
              $ref: "#/components/headers/version"
          content:
            application/json:
              schema:
                $ref: "#/components/schemas/Description"
              example:
                name: metrics
                count: 2
                version: 1
                key: _id
                dimensions:
                  - x
                measures:
                  - x
                structure: scan
                options: {}
                fields:
                  - name: _id
                    type: number
                    min: 1
                    max: 2
                    missing: 0
                  - name: x
                    type: number
                    min: 0.5
                    max: 7
                    missing: 0
                bytes:
                  points: 48
                  index: 24
        "201":
          description: It was created.
          headers:
            Orthant-Version:
              $ref: "#/components/headers/version"
          content:
            application/json:
              schema:
                $ref: "#/components/schemas/Description"
              example:
                name: metrics
                count: 2
                version: 1
                key: _id
                dimensions:
                  - x
                measures:
                  - x
                structure: scan
                options: {}
                fields:
                  - name: _id
                    type: number
                    min: 1
                    max: 2
                    missing: 0
                  - name: x
                    type: number
                    min: 0.5
                    max: 7
                    missing: 0
                bytes:
                  points: 48
                  index: 24
        4XX:
          $ref: "#/components/responses/refused"
        5XX:
          $ref: "#/components/responses/failed"
    get:
      operationId: describeDataset
      tags:
        - Datasets
      summary: Describe a dataset
      parameters:
        - $ref: "#/components/parameters/name"
        - $ref: "#/components/parameters/minVersion"
      responses:
        "200":
          description: Its settings, fields and size.
          headers:
            Orthant-Version:
              $ref: "#/components/headers/version"
          content:
            application/json:
              schema:
                $ref: "#/components/schemas/Description"
              example:
                name: metrics
                count: 2
                version: 1
                key: _id
                dimensions:
                  - x
                measures:
                  - x
                structure: scan
                options: {}
                fields:
                  - name: _id
                    type: number
                    min: 1
                    max: 2
                    missing: 0
                  - name: x
                    type: number
                    min: 0.5
                    max: 7
                    missing: 0
                bytes:
                  points: 48
                  index: 24
        4XX:
          $ref: "#/components/responses/refused"
        5XX:
          $ref: "#/components/responses/failed"
    delete:
      operationId: dropDataset
      tags:
        - Datasets
      summary: Delete a dataset
      description: The path must not end in a slash, since that is what clients make of a point with the key `..`.
      parameters:
        - $ref: "#/components/parameters/name"
        - $ref: "#/components/parameters/minVersion"
        - $ref: "#/components/parameters/ifMatch"
      responses:
        "204":
          description: It is gone, from memory and from storage.
          headers:
            Orthant-Version:
              $ref: "#/components/headers/version"
        4XX:
          $ref: "#/components/responses/refused"
        5XX:
          $ref: "#/components/responses/failed"
  /v1/datasets/{name}/rebuild:
    post:
      operationId: rebuildDataset
      tags:
        - Datasets
      summary: Build the index anew
      description: Settings that are left out stay. The old index answers, and writes go on, until the new one is built.
      parameters:
        - $ref: "#/components/parameters/name"
        - $ref: "#/components/parameters/minVersion"
        - $ref: "#/components/parameters/ifMatch"
      requestBody:
        required: false
        content:
          application/json:
            schema:
              $ref: "#/components/schemas/RebuildRequest"
            example:
              structure: layered-range-tree
      responses:
        "200":
          description: The new index is serving.
          headers:
            Orthant-Version:
              $ref: "#/components/headers/version"
          content:
            application/json:
              schema:
                $ref: "#/components/schemas/Description"
              example:
                name: metrics
                count: 2
                version: 1
                key: _id
                dimensions:
                  - x
                measures:
                  - x
                structure: scan
                options: {}
                fields:
                  - name: _id
                    type: number
                    min: 1
                    max: 2
                    missing: 0
                  - name: x
                    type: number
                    min: 0.5
                    max: 7
                    missing: 0
                bytes:
                  points: 48
                  index: 24
        4XX:
          $ref: "#/components/responses/refused"
        5XX:
          $ref: "#/components/responses/failed"
  /v1/datasets/{name}/points:
    post:
      operationId: addPoints
      tags:
        - Points
      summary: Add or replace points
      description: A point whose key is known replaces the old one. Settings, if given, must agree with the dataset.
      parameters:
        - $ref: "#/components/parameters/name"
        - name: dimensions
          in: query
          description: The fields that the index orders by. By default latitude and longitude, or x, y and z.
          schema:
            minItems: 1
            maxItems: 16
            type: array
            items:
              type: string
          explode: false
        - name: measures
          in: query
          description: Number fields that the index summarises. By default the first 8, the key aside.
          schema:
            type: array
            items:
              type: string
          explode: false
        - name: structure
          in: query
          description: One of the names that /v1/structures lists. kd-tree by default.
          schema:
            type: string
        - name: options
          in: query
          description: Options of the structure, as /v1/structures lists them. Written `NAME:VALUE,NAME:VALUE`.
          schema:
            type: string
          example: leafSize:32
        - name: expiry
          in: query
          description: Deletes points as they grow old. Null for no expiry. Written `FIELD:TIME`.
          schema:
            type: string
          example: seen:10m
        - name: key
          in: query
          description: The field that identifies a point. By default _id, which counts from 1.
          schema:
            type: string
        - name: types
          in: query
          description: Types of fields, where they should not be inferred. Written `FIELD:TYPE,FIELD:TYPE`.
          schema:
            type: string
          example: zip_code:string
        - name: format
          in: query
          description: By default it is told from the bytes.
          schema:
            type: string
            enum:
              - csv
              - tsv
              - json
              - ndjson
              - geojson
              - arrow
              - parquet
              - xlsx
              - gpx
              - kml
              - kmz
              - shapefile
        - name: encoding
          in: query
          description: The character encoding of a text file, such as windows-1252.
          schema:
            type: string
        - name: delimiter
          in: query
          description: One character, or comma, semicolon, tab, bar or space.
          schema:
            type: string
        - name: quote
          in: query
          description: What encloses a cell of delimited text. With none, quotes are text.
          schema:
            type: string
            enum:
              - double
              - single
              - none
        - name: decimal
          in: query
          description: The decimal mark.
          schema:
            type: string
            enum:
              - "."
              - ","
        - name: dateOrder
          in: query
          description: How to read a date such as 03/04/2020, or 20/04/03.
          schema:
            type: string
            enum:
              - dmy
              - mdy
              - ymd
        - name: skipRows
          in: query
          description: Rows to pass over before the header. No title is then looked for.
          schema:
            type: integer
            minimum: 0
        - name: header
          in: query
          description: Whether the first row of a table names its columns.
          schema:
            type: boolean
        - name: sheet
          in: query
          description: The name of a sheet in a workbook, or its number from 1.
          schema:
            type: string
        - name: member
          in: query
          description: The file to read in a zip archive, by its path or its name.
          schema:
            type: string
        - name: ifNewer
          in: query
          description:
            A number or date field. A point with a known key applies only if its value there is greater than the stored
            one.
          schema:
            type: string
        - $ref: "#/components/parameters/minVersion"
        - $ref: "#/components/parameters/ifMatch"
      requestBody:
        required: true
        description: A file of points, plain or gzipped. With no content type, its format is told from its bytes.
        content:
          application/json:
            schema:
              anyOf:
                - type: array
                - type: object
                  additionalProperties: true
            example:
              - zip_code: "00501"
                latitude: 40.922326
                longitude: -72.637078
          text/csv:
            schema:
              type: string
            example: |
              zip_code,latitude,longitude
              00501,40.922326,-72.637078
          application/x-ndjson: {}
          application/geo+json: {}
          application/octet-stream: {}
          multipart/form-data:
            schema:
              type: object
              properties:
                file:
                  type: string
                  format: binary
              required:
                - file
      responses:
        "200":
          description: The points are stored, and queries see them.
          headers:
            Orthant-Version:
              $ref: "#/components/headers/version"
          content:
            application/json:
              schema:
                $ref: "#/components/schemas/UploadAnswer"
              example:
                inserted: 42049
                updated: 0
                count: 42049
                version: 1
                warnings: []
        "201":
          description: The same, and the dataset was created.
          headers:
            Orthant-Version:
              $ref: "#/components/headers/version"
          content:
            application/json:
              schema:
                $ref: "#/components/schemas/UploadAnswer"
              example:
                inserted: 42049
                updated: 0
                count: 42049
                version: 1
                warnings: []
        4XX:
          $ref: "#/components/responses/refused"
        5XX:
          $ref: "#/components/responses/failed"
    patch:
      operationId: patchPoints
      tags:
        - Points
      summary: Change some fields of points
      description: A known key keeps the fields that are not given, and null clears one. An unknown key is inserted.
      parameters:
        - $ref: "#/components/parameters/name"
        - name: dimensions
          in: query
          description: The fields that the index orders by. By default latitude and longitude, or x, y and z.
          schema:
            minItems: 1
            maxItems: 16
            type: array
            items:
              type: string
          explode: false
        - name: measures
          in: query
          description: Number fields that the index summarises. By default the first 8, the key aside.
          schema:
            type: array
            items:
              type: string
          explode: false
        - name: structure
          in: query
          description: One of the names that /v1/structures lists. kd-tree by default.
          schema:
            type: string
        - name: options
          in: query
          description: Options of the structure, as /v1/structures lists them. Written `NAME:VALUE,NAME:VALUE`.
          schema:
            type: string
          example: leafSize:32
        - name: expiry
          in: query
          description: Deletes points as they grow old. Null for no expiry. Written `FIELD:TIME`.
          schema:
            type: string
          example: seen:10m
        - name: key
          in: query
          description: The field that identifies a point. By default _id, which counts from 1.
          schema:
            type: string
        - name: types
          in: query
          description: Types of fields, where they should not be inferred. Written `FIELD:TYPE,FIELD:TYPE`.
          schema:
            type: string
          example: zip_code:string
        - name: format
          in: query
          description: By default it is told from the bytes.
          schema:
            type: string
            enum:
              - csv
              - tsv
              - json
              - ndjson
              - geojson
              - arrow
              - parquet
              - xlsx
              - gpx
              - kml
              - kmz
              - shapefile
        - name: encoding
          in: query
          description: The character encoding of a text file, such as windows-1252.
          schema:
            type: string
        - name: delimiter
          in: query
          description: One character, or comma, semicolon, tab, bar or space.
          schema:
            type: string
        - name: quote
          in: query
          description: What encloses a cell of delimited text. With none, quotes are text.
          schema:
            type: string
            enum:
              - double
              - single
              - none
        - name: decimal
          in: query
          description: The decimal mark.
          schema:
            type: string
            enum:
              - "."
              - ","
        - name: dateOrder
          in: query
          description: How to read a date such as 03/04/2020, or 20/04/03.
          schema:
            type: string
            enum:
              - dmy
              - mdy
              - ymd
        - name: skipRows
          in: query
          description: Rows to pass over before the header. No title is then looked for.
          schema:
            type: integer
            minimum: 0
        - name: header
          in: query
          description: Whether the first row of a table names its columns.
          schema:
            type: boolean
        - name: sheet
          in: query
          description: The name of a sheet in a workbook, or its number from 1.
          schema:
            type: string
        - name: member
          in: query
          description: The file to read in a zip archive, by its path or its name.
          schema:
            type: string
        - name: ifNewer
          in: query
          description:
            A number or date field. A point with a known key applies only if its value there is greater than the stored
            one.
          schema:
            type: string
        - $ref: "#/components/parameters/minVersion"
        - $ref: "#/components/parameters/ifMatch"
      requestBody:
        required: true
        description: A file of points, plain or gzipped. With no content type, its format is told from its bytes.
        content:
          application/json:
            schema:
              anyOf:
                - type: array
                - type: object
                  additionalProperties: true
            example:
              - zip_code: "00501"
                latitude: 40.922326
                longitude: -72.637078
          text/csv:
            schema:
              type: string
            example: |
              zip_code,latitude,longitude
              00501,40.922326,-72.637078
          application/x-ndjson: {}
          application/geo+json: {}
          application/octet-stream: {}
          multipart/form-data:
            schema:
              type: object
              properties:
                file:
                  type: string
                  format: binary
              required:
                - file
      responses:
        "200":
          description: The points are stored, and queries see them.
          headers:
            Orthant-Version:
              $ref: "#/components/headers/version"
          content:
            application/json:
              schema:
                $ref: "#/components/schemas/UploadAnswer"
              example:
                inserted: 42049
                updated: 0
                count: 42049
                version: 1
                warnings: []
        "201":
          description: The same, and the dataset was created.
          headers:
            Orthant-Version:
              $ref: "#/components/headers/version"
          content:
            application/json:
              schema:
                $ref: "#/components/schemas/UploadAnswer"
              example:
                inserted: 42049
                updated: 0
                count: 42049
                version: 1
                warnings: []
        4XX:
          $ref: "#/components/responses/refused"
        5XX:
          $ref: "#/components/responses/failed"
    put:
      operationId: replacePoints
      tags:
        - Points
      summary: Replace all points
      description: Settings that are left out stay as they are.
      parameters:
        - $ref: "#/components/parameters/name"
        - name: dimensions
          in: query
          description: The fields that the index orders by. By default latitude and longitude, or x, y and z.
          schema:
            minItems: 1
            maxItems: 16
            type: array
            items:
              type: string
          explode: false
        - name: measures
          in: query
          description: Number fields that the index summarises. By default the first 8, the key aside.
          schema:
            type: array
            items:
              type: string
          explode: false
        - name: structure
          in: query
          description: One of the names that /v1/structures lists. kd-tree by default.
          schema:
            type: string
        - name: options
          in: query
          description: Options of the structure, as /v1/structures lists them. Written `NAME:VALUE,NAME:VALUE`.
          schema:
            type: string
          example: leafSize:32
        - name: expiry
          in: query
          description: Deletes points as they grow old. Null for no expiry. Written `FIELD:TIME`.
          schema:
            type: string
          example: seen:10m
        - name: key
          in: query
          description: The field that identifies a point. By default _id, which counts from 1.
          schema:
            type: string
        - name: types
          in: query
          description: Types of fields, where they should not be inferred. Written `FIELD:TYPE,FIELD:TYPE`.
          schema:
            type: string
          example: zip_code:string
        - name: format
          in: query
          description: By default it is told from the bytes.
          schema:
            type: string
            enum:
              - csv
              - tsv
              - json
              - ndjson
              - geojson
              - arrow
              - parquet
              - xlsx
              - gpx
              - kml
              - kmz
              - shapefile
        - name: encoding
          in: query
          description: The character encoding of a text file, such as windows-1252.
          schema:
            type: string
        - name: delimiter
          in: query
          description: One character, or comma, semicolon, tab, bar or space.
          schema:
            type: string
        - name: quote
          in: query
          description: What encloses a cell of delimited text. With none, quotes are text.
          schema:
            type: string
            enum:
              - double
              - single
              - none
        - name: decimal
          in: query
          description: The decimal mark.
          schema:
            type: string
            enum:
              - "."
              - ","
        - name: dateOrder
          in: query
          description: How to read a date such as 03/04/2020, or 20/04/03.
          schema:
            type: string
            enum:
              - dmy
              - mdy
              - ymd
        - name: skipRows
          in: query
          description: Rows to pass over before the header. No title is then looked for.
          schema:
            type: integer
            minimum: 0
        - name: header
          in: query
          description: Whether the first row of a table names its columns.
          schema:
            type: boolean
        - name: sheet
          in: query
          description: The name of a sheet in a workbook, or its number from 1.
          schema:
            type: string
        - name: member
          in: query
          description: The file to read in a zip archive, by its path or its name.
          schema:
            type: string
        - $ref: "#/components/parameters/minVersion"
        - $ref: "#/components/parameters/ifMatch"
      requestBody:
        required: true
        description: A file of points, plain or gzipped. With no content type, its format is told from its bytes.
        content:
          application/json:
            schema:
              anyOf:
                - type: array
                - type: object
                  additionalProperties: true
            example:
              - zip_code: "00501"
                latitude: 40.922326
                longitude: -72.637078
          text/csv:
            schema:
              type: string
            example: |
              zip_code,latitude,longitude
              00501,40.922326,-72.637078
          application/x-ndjson: {}
          application/geo+json: {}
          application/octet-stream: {}
          multipart/form-data:
            schema:
              type: object
              properties:
                file:
                  type: string
                  format: binary
              required:
                - file
      responses:
        "200":
          description: The points are stored, and queries see them.
          headers:
            Orthant-Version:
              $ref: "#/components/headers/version"
          content:
            application/json:
              schema:
                $ref: "#/components/schemas/UploadAnswer"
              example:
                inserted: 42049
                updated: 0
                count: 42049
                version: 1
                warnings: []
        "201":
          description: The same, and the dataset was created.
          headers:
            Orthant-Version:
              $ref: "#/components/headers/version"
          content:
            application/json:
              schema:
                $ref: "#/components/schemas/UploadAnswer"
              example:
                inserted: 42049
                updated: 0
                count: 42049
                version: 1
                warnings: []
        4XX:
          $ref: "#/components/responses/refused"
        5XX:
          $ref: "#/components/responses/failed"
  /v1/preview:
    post:
      operationId: previewUpload
      tags:
        - Points
      summary: See how a file would be read
      description: "It stores nothing, but needs the write token: it takes workers and memory as an upload does."
      parameters:
        - name: dimensions
          in: query
          description: The fields that the index orders by. By default latitude and longitude, or x, y and z.
          schema:
            minItems: 1
            maxItems: 16
            type: array
            items:
              type: string
          explode: false
        - name: measures
          in: query
          description: Number fields that the index summarises. By default the first 8, the key aside.
          schema:
            type: array
            items:
              type: string
          explode: false
        - name: structure
          in: query
          description: One of the names that /v1/structures lists. kd-tree by default.
          schema:
            type: string
        - name: options
          in: query
          description: Options of the structure, as /v1/structures lists them. Written `NAME:VALUE,NAME:VALUE`.
          schema:
            type: string
          example: leafSize:32
        - name: expiry
          in: query
          description: Deletes points as they grow old. Null for no expiry. Written `FIELD:TIME`.
          schema:
            type: string
          example: seen:10m
        - name: key
          in: query
          description: The field that identifies a point. By default _id, which counts from 1.
          schema:
            type: string
        - name: types
          in: query
          description: Types of fields, where they should not be inferred. Written `FIELD:TYPE,FIELD:TYPE`.
          schema:
            type: string
          example: zip_code:string
        - name: format
          in: query
          description: By default it is told from the bytes.
          schema:
            type: string
            enum:
              - csv
              - tsv
              - json
              - ndjson
              - geojson
              - arrow
              - parquet
              - xlsx
              - gpx
              - kml
              - kmz
              - shapefile
        - name: encoding
          in: query
          description: The character encoding of a text file, such as windows-1252.
          schema:
            type: string
        - name: delimiter
          in: query
          description: One character, or comma, semicolon, tab, bar or space.
          schema:
            type: string
        - name: quote
          in: query
          description: What encloses a cell of delimited text. With none, quotes are text.
          schema:
            type: string
            enum:
              - double
              - single
              - none
        - name: decimal
          in: query
          description: The decimal mark.
          schema:
            type: string
            enum:
              - "."
              - ","
        - name: dateOrder
          in: query
          description: How to read a date such as 03/04/2020, or 20/04/03.
          schema:
            type: string
            enum:
              - dmy
              - mdy
              - ymd
        - name: skipRows
          in: query
          description: Rows to pass over before the header. No title is then looked for.
          schema:
            type: integer
            minimum: 0
        - name: header
          in: query
          description: Whether the first row of a table names its columns.
          schema:
            type: boolean
        - name: sheet
          in: query
          description: The name of a sheet in a workbook, or its number from 1.
          schema:
            type: string
        - name: member
          in: query
          description: The file to read in a zip archive, by its path or its name.
          schema:
            type: string
      requestBody:
        required: true
        description: A file of points, plain or gzipped. With no content type, its format is told from its bytes.
        content:
          application/json:
            schema:
              anyOf:
                - type: array
                - type: object
                  additionalProperties: true
            example:
              - zip_code: "00501"
                latitude: 40.922326
                longitude: -72.637078
          text/csv:
            schema:
              type: string
            example: |
              zip_code,latitude,longitude
              00501,40.922326,-72.637078
          application/x-ndjson: {}
          application/geo+json: {}
          application/octet-stream: {}
          multipart/form-data:
            schema:
              type: object
              properties:
                file:
                  type: string
                  format: binary
              required:
                - file
      responses:
        "200":
          description: The file's fields and first points.
          content:
            application/json:
              schema:
                $ref: "#/components/schemas/Preview"
              example:
                count: 1
                fields:
                  - name: age
                    type: number
                dimensions: []
                points:
                  - age: 7
                warnings: []
        4XX:
          $ref: "#/components/responses/refused"
        5XX:
          $ref: "#/components/responses/failed"
  /v1/datasets/{name}/points/{key}:
    get:
      operationId: getPoint
      tags:
        - Points
      summary: Get a point by its key
      parameters:
        - $ref: "#/components/parameters/name"
        - $ref: "#/components/parameters/key"
        - $ref: "#/components/parameters/minVersion"
      responses:
        "200":
          description: The point.
          headers:
            Orthant-Version:
              $ref: "#/components/headers/version"
          content:
            application/json:
              schema:
                $ref: "#/components/schemas/Point"
              example:
                zip_code: "00501"
                latitude: 40.922326
                longitude: -72.637078
                city: Holtsville
        4XX:
          $ref: "#/components/responses/refused"
        5XX:
          $ref: "#/components/responses/failed"
    patch:
      operationId: patchPoint
      tags:
        - Points
      summary: Change some fields of one point
      description: The point keeps the fields that are not given, and null clears one. An unknown key is a 404.
      parameters:
        - $ref: "#/components/parameters/name"
        - $ref: "#/components/parameters/key"
        - name: ifNewer
          in: query
          description:
            A number or date field. A point with a known key applies only if its value there is greater than the stored
            one.
          schema:
            type: string
        - $ref: "#/components/parameters/minVersion"
        - $ref: "#/components/parameters/ifMatch"
      requestBody:
        required: true
        content:
          application/json:
            schema:
              $ref: "#/components/schemas/Point"
            example:
              latitude: 40.9
      responses:
        "200":
          description: The point, as it now is.
          headers:
            Orthant-Version:
              $ref: "#/components/headers/version"
            Orthant-Skipped:
              description: "With `ifNewer`: 1 if nothing was changed, else 0."
              schema:
                type: integer
            Orthant-Warnings:
              description: Whatever was guessed, as a JSON list.
              schema:
                type: string
          content:
            application/json:
              schema:
                $ref: "#/components/schemas/Point"
              example:
                zip_code: "00501"
                latitude: 40.922326
                longitude: -72.637078
                city: Holtsville
        4XX:
          $ref: "#/components/responses/refused"
        5XX:
          $ref: "#/components/responses/failed"
    delete:
      operationId: deletePoint
      tags:
        - Points
      summary: Delete a point by its key
      parameters:
        - $ref: "#/components/parameters/name"
        - $ref: "#/components/parameters/key"
        - $ref: "#/components/parameters/minVersion"
        - $ref: "#/components/parameters/ifMatch"
      responses:
        "204":
          description: It is gone.
          headers:
            Orthant-Version:
              $ref: "#/components/headers/version"
        4XX:
          $ref: "#/components/responses/refused"
        5XX:
          $ref: "#/components/responses/failed"
  /v1/datasets/{name}/delete:
    post:
      operationId: deletePoints
      tags:
        - Points
      summary: Delete points by keys or by box
      parameters:
        - $ref: "#/components/parameters/name"
        - $ref: "#/components/parameters/minVersion"
        - $ref: "#/components/parameters/ifMatch"
      requestBody:
        required: false
        content:
          application/json:
            schema:
              $ref: "#/components/schemas/DeleteRequest"
            example:
              keys:
                - "00501"
                - "00544"
      responses:
        "200":
          description: They are gone. Unknown keys are passed over.
          headers:
            Orthant-Version:
              $ref: "#/components/headers/version"
          content:
            application/json:
              schema:
                $ref: "#/components/schemas/DeleteAnswer"
              example:
                deleted: 2
                count: 42047
                version: 2
        4XX:
          $ref: "#/components/responses/refused"
        5XX:
          $ref: "#/components/responses/failed"
  /v1/datasets/{name}/count:
    get:
      operationId: countByQueryString
      tags:
        - Queries
      summary: Count the matches
      parameters:
        - $ref: "#/components/parameters/name"
        - $ref: "#/components/parameters/box"
        - name: any
          in: query
          description: Boxes, of which a point must also lie in at least one. Written `[BOX,BOX] in JSON`.
          schema:
            type: string
          example: '[{"state":"NY"},{"latitude":[48,50]}]'
        - name: bbox
          in: query
          description: West, south, east and north, in degrees. West above east crosses the antimeridian.
          schema:
            type: array
            items:
              type: number
          explode: false
        - name: within
          in: query
          description: Written `geo:LAT,LON,RADIUS` or `ball:x:1,y:2,RADIUS` or `halfspace:x:1,y:1,MAX` or
            `polygon:x,y,X1,Y1,X2,Y2,X3,Y3` or `JSON`.
          schema:
            type: string
          example: geo:40.7,-74,50mi
        - name: explain
          in: query
          description: Adds the work that the query did.
          schema:
            type: boolean
        - $ref: "#/components/parameters/minVersion"
      responses:
        "200":
          description: The answer.
          headers:
            Orthant-Version:
              $ref: "#/components/headers/version"
          content:
            application/json:
              schema:
                $ref: "#/components/schemas/CountAnswer"
              example:
                count: 995
        4XX:
          $ref: "#/components/responses/refused"
        5XX:
          $ref: "#/components/responses/failed"
    post:
      operationId: count
      tags:
        - Queries
      summary: Count the matches
      parameters:
        - $ref: "#/components/parameters/name"
        - $ref: "#/components/parameters/minVersion"
      requestBody:
        required: false
        content:
          application/json:
            schema:
              $ref: "#/components/schemas/CountRequest"
            example:
              box:
                latitude:
                  - 40
                  - 41
                longitude:
                  - -75
                  - -73
      responses:
        "200":
          description: The answer.
          headers:
            Orthant-Version:
              $ref: "#/components/headers/version"
          content:
            application/json:
              schema:
                $ref: "#/components/schemas/CountAnswer"
              example:
                count: 995
        4XX:
          $ref: "#/components/responses/refused"
        5XX:
          $ref: "#/components/responses/failed"
  /v1/datasets/{name}/exists:
    get:
      operationId: existsByQueryString
      tags:
        - Queries
      summary: Learn whether anything matches
      parameters:
        - $ref: "#/components/parameters/name"
        - $ref: "#/components/parameters/box"
        - name: any
          in: query
          description: Boxes, of which a point must also lie in at least one. Written `[BOX,BOX] in JSON`.
          schema:
            type: string
          example: '[{"state":"NY"},{"latitude":[48,50]}]'
        - name: bbox
          in: query
          description: West, south, east and north, in degrees. West above east crosses the antimeridian.
          schema:
            type: array
            items:
              type: number
          explode: false
        - name: within
          in: query
          description: Written `geo:LAT,LON,RADIUS` or `ball:x:1,y:2,RADIUS` or `halfspace:x:1,y:1,MAX` or
            `polygon:x,y,X1,Y1,X2,Y2,X3,Y3` or `JSON`.
          schema:
            type: string
          example: geo:40.7,-74,50mi
        - name: explain
          in: query
          description: Adds the work that the query did.
          schema:
            type: boolean
        - $ref: "#/components/parameters/minVersion"
      responses:
        "200":
          description: The answer.
          headers:
            Orthant-Version:
              $ref: "#/components/headers/version"
          content:
            application/json:
              schema:
                $ref: "#/components/schemas/ExistsAnswer"
              example:
                exists: true
        4XX:
          $ref: "#/components/responses/refused"
        5XX:
          $ref: "#/components/responses/failed"
    post:
      operationId: exists
      tags:
        - Queries
      summary: Learn whether anything matches
      parameters:
        - $ref: "#/components/parameters/name"
        - $ref: "#/components/parameters/minVersion"
      requestBody:
        required: false
        content:
          application/json:
            schema:
              $ref: "#/components/schemas/ExistsRequest"
            example:
              box:
                zip_code: "00501"
      responses:
        "200":
          description: The answer.
          headers:
            Orthant-Version:
              $ref: "#/components/headers/version"
          content:
            application/json:
              schema:
                $ref: "#/components/schemas/ExistsAnswer"
              example:
                exists: true
        4XX:
          $ref: "#/components/responses/refused"
        5XX:
          $ref: "#/components/responses/failed"
  /v1/datasets/{name}/report:
    get:
      operationId: reportByQueryString
      tags:
        - Queries
      summary: List or export the matches
      description: Points come in upload order, unless `sort` is given. An export that fails midway ends in a broken connection.
      parameters:
        - $ref: "#/components/parameters/name"
        - $ref: "#/components/parameters/box"
        - name: any
          in: query
          description: Boxes, of which a point must also lie in at least one. Written `[BOX,BOX] in JSON`.
          schema:
            type: string
          example: '[{"state":"NY"},{"latitude":[48,50]}]'
        - name: bbox
          in: query
          description: West, south, east and north, in degrees. West above east crosses the antimeridian.
          schema:
            type: array
            items:
              type: number
          explode: false
        - name: within
          in: query
          description: Written `geo:LAT,LON,RADIUS` or `ball:x:1,y:2,RADIUS` or `halfspace:x:1,y:1,MAX` or
            `polygon:x,y,X1,Y1,X2,Y2,X3,Y3` or `JSON`.
          schema:
            type: string
          example: geo:40.7,-74,50mi
        - name: explain
          in: query
          description: Adds the work that the query did.
          schema:
            type: boolean
        - name: limit
          in: query
          description: "Points on a page: 1,000 by default, 100,000 at most. An export has no limit unless one is given."
          schema:
            type: integer
            minimum: 0
        - name: cursor
          in: query
          description: The `next` of the page before.
          schema:
            type:
              - string
              - "null"
        - name: sort
          in: query
          description: Fields, each with - in front for descending. Missing values come last, and ties in upload order.
          schema:
            type: array
            items:
              type: string
          explode: false
        - name: fields
          in: query
          description: The fields to give for each point. All by default.
          schema:
            type: array
            items:
              type: string
          explode: false
        - name: format
          in: query
          description: Any but json streams every match as a file. It overrides the Accept header.
          schema:
            type: string
            enum:
              - json
              - ndjson
              - csv
              - geojson
              - arrow
              - parquet
        - $ref: "#/components/parameters/minVersion"
      responses:
        "200":
          description: A page in JSON, or every match as a file.
          headers:
            Orthant-Version:
              $ref: "#/components/headers/version"
            Orthant-Count:
              description: With a file, the number of points that follow.
              schema:
                type: integer
            Orthant-Warnings:
              description: With a file, the warnings as a JSON list, if any.
              schema:
                type: string
          content:
            application/json:
              schema:
                $ref: "#/components/schemas/ReportAnswer"
              example:
                count: 1
                points:
                  - zip_code: "00501"
                    city: Holtsville
                next: null
            application/x-ndjson: {}
            text/csv: {}
            application/geo+json: {}
            application/vnd.apache.arrow.stream: {}
            application/vnd.apache.parquet: {}
        4XX:
          $ref: "#/components/responses/refused"
        5XX:
          $ref: "#/components/responses/failed"
    post:
      operationId: report
      tags:
        - Queries
      summary: List or export the matches
      description: Points come in upload order, unless `sort` is given. An export that fails midway ends in a broken connection.
      parameters:
        - $ref: "#/components/parameters/name"
        - $ref: "#/components/parameters/minVersion"
      requestBody:
        required: false
        content:
          application/json:
            schema:
              $ref: "#/components/schemas/ReportRequest"
            example:
              box:
                latitude:
                  - 40
                  - 41
                longitude:
                  - -75
                  - -73
              limit: 2
              fields:
                - zip_code
                - city
      responses:
        "200":
          description: A page in JSON, or every match as a file.
          headers:
            Orthant-Version:
              $ref: "#/components/headers/version"
            Orthant-Count:
              description: With a file, the number of points that follow.
              schema:
                type: integer
            Orthant-Warnings:
              description: With a file, the warnings as a JSON list, if any.
              schema:
                type: string
          content:
            application/json:
              schema:
                $ref: "#/components/schemas/ReportAnswer"
              example:
                count: 1
                points:
                  - zip_code: "00501"
                    city: Holtsville
                next: null
            application/x-ndjson: {}
            text/csv: {}
            application/geo+json: {}
            application/vnd.apache.arrow.stream: {}
            application/vnd.apache.parquet: {}
        4XX:
          $ref: "#/components/responses/refused"
        5XX:
          $ref: "#/components/responses/failed"
  /v1/datasets/{name}/aggregate:
    get:
      operationId: aggregateByQueryString
      tags:
        - Queries
      summary: Summarise fields over the matches
      parameters:
        - $ref: "#/components/parameters/name"
        - $ref: "#/components/parameters/box"
        - name: any
          in: query
          description: Boxes, of which a point must also lie in at least one. Written `[BOX,BOX] in JSON`.
          schema:
            type: string
          example: '[{"state":"NY"},{"latitude":[48,50]}]'
        - name: bbox
          in: query
          description: West, south, east and north, in degrees. West above east crosses the antimeridian.
          schema:
            type: array
            items:
              type: number
          explode: false
        - name: within
          in: query
          description: Written `geo:LAT,LON,RADIUS` or `ball:x:1,y:2,RADIUS` or `halfspace:x:1,y:1,MAX` or
            `polygon:x,y,X1,Y1,X2,Y2,X3,Y3` or `JSON`.
          schema:
            type: string
          example: geo:40.7,-74,50mi
        - name: explain
          in: query
          description: Adds the work that the query did.
          schema:
            type: boolean
        - name: fields
          in: query
          description: The fields to summarise. The measures by default.
          schema:
            type: array
            items:
              type: string
          explode: false
        - name: ops
          in: query
          description: By default count, sum, min, max and mean.
          schema:
            type: array
            items:
              $ref: "#/components/schemas/AggregateOp"
          explode: false
        - $ref: "#/components/parameters/minVersion"
      responses:
        "200":
          description: The answer.
          headers:
            Orthant-Version:
              $ref: "#/components/headers/version"
          content:
            application/json:
              schema:
                $ref: "#/components/schemas/AggregateAnswer"
              example:
                count: 2
                fields:
                  delay:
                    count: 2
                    sum: 30
                    min: -4
                    max: 34
                    mean: 15
        4XX:
          $ref: "#/components/responses/refused"
        5XX:
          $ref: "#/components/responses/failed"
    post:
      operationId: aggregate
      tags:
        - Queries
      summary: Summarise fields over the matches
      parameters:
        - $ref: "#/components/parameters/name"
        - $ref: "#/components/parameters/minVersion"
      requestBody:
        required: false
        content:
          application/json:
            schema:
              $ref: "#/components/schemas/AggregateRequest"
            example:
              box:
                latitude:
                  - 40
                  - 41
                longitude:
                  - -75
                  - -73
              fields:
                - latitude
      responses:
        "200":
          description: The answer.
          headers:
            Orthant-Version:
              $ref: "#/components/headers/version"
          content:
            application/json:
              schema:
                $ref: "#/components/schemas/AggregateAnswer"
              example:
                count: 2
                fields:
                  delay:
                    count: 2
                    sum: 30
                    min: -4
                    max: 34
                    mean: 15
        4XX:
          $ref: "#/components/responses/refused"
        5XX:
          $ref: "#/components/responses/failed"
  /v1/datasets/{name}/group:
    get:
      operationId: groupByQueryString
      tags:
        - Queries
      summary: Count and summarise the matches in groups
      parameters:
        - $ref: "#/components/parameters/name"
        - $ref: "#/components/parameters/box"
        - name: any
          in: query
          description: Boxes, of which a point must also lie in at least one. Written `[BOX,BOX] in JSON`.
          schema:
            type: string
          example: '[{"state":"NY"},{"latitude":[48,50]}]'
        - name: bbox
          in: query
          description: West, south, east and north, in degrees. West above east crosses the antimeridian.
          schema:
            type: array
            items:
              type: number
          explode: false
        - name: within
          in: query
          description: Written `geo:LAT,LON,RADIUS` or `ball:x:1,y:2,RADIUS` or `halfspace:x:1,y:1,MAX` or
            `polygon:x,y,X1,Y1,X2,Y2,X3,Y3` or `JSON`.
          schema:
            type: string
          example: geo:40.7,-74,50mi
        - name: explain
          in: query
          description: Adds the work that the query did.
          schema:
            type: boolean
        - name: by
          in: query
          required: true
          description:
            What the points of a group have in common. Written `FIELD` or `FIELD:WIDTH` or `FIELD:INTERVAL` or
            `FIELD:INTERVAL:TIME_ZONE`.
          schema:
            type: array
            items:
              type: string
          explode: false
          example:
            - state
            - latitude:5
        - name: fields
          in: query
          description: The fields to summarise in each group. None by default.
          schema:
            type: array
            items:
              type: string
          explode: false
        - name: ops
          in: query
          description: By default count, sum, min, max and mean.
          schema:
            type: array
            items:
              $ref: "#/components/schemas/AggregateOp"
          explode: false
        - name: sort
          in: query
          description: Of count, the fields of `by`, and figures such as delay.mean; - in front for descending. -count by default.
          schema:
            type: array
            items:
              type: string
          explode: false
        - name: limit
          in: query
          description: "The most groups to give: 1,000 by default, 100,000 at most."
          schema:
            type: integer
            minimum: 0
        - $ref: "#/components/parameters/minVersion"
      responses:
        "200":
          description: The answer.
          headers:
            Orthant-Version:
              $ref: "#/components/headers/version"
          content:
            application/json:
              schema:
                $ref: "#/components/schemas/GroupAnswer"
              example:
                count: 9
                groupCount: 2
                groups:
                  - key:
                      origin: SFO
                    count: 5
                    fields:
                      delay:
                        mean: 8.6
        4XX:
          $ref: "#/components/responses/refused"
        5XX:
          $ref: "#/components/responses/failed"
    post:
      operationId: group
      tags:
        - Queries
      summary: Count and summarise the matches in groups
      parameters:
        - $ref: "#/components/parameters/name"
        - $ref: "#/components/parameters/minVersion"
      requestBody:
        required: true
        content:
          application/json:
            schema:
              $ref: "#/components/schemas/GroupRequest"
            example:
              box:
                latitude:
                  - 40
                  - 41
                longitude:
                  - -75
                  - -73
              by:
                - state
              fields:
                - latitude
              ops:
                - median
              limit: 5
      responses:
        "200":
          description: The answer.
          headers:
            Orthant-Version:
              $ref: "#/components/headers/version"
          content:
            application/json:
              schema:
                $ref: "#/components/schemas/GroupAnswer"
              example:
                count: 9
                groupCount: 2
                groups:
                  - key:
                      origin: SFO
                    count: 5
                    fields:
                      delay:
                        mean: 8.6
        4XX:
          $ref: "#/components/responses/refused"
        5XX:
          $ref: "#/components/responses/failed"
  /v1/datasets/{name}/top:
    get:
      operationId: topByQueryString
      tags:
        - Queries
      summary: Find the highest or lowest matches
      parameters:
        - $ref: "#/components/parameters/name"
        - $ref: "#/components/parameters/box"
        - name: any
          in: query
          description: Boxes, of which a point must also lie in at least one. Written `[BOX,BOX] in JSON`.
          schema:
            type: string
          example: '[{"state":"NY"},{"latitude":[48,50]}]'
        - name: bbox
          in: query
          description: West, south, east and north, in degrees. West above east crosses the antimeridian.
          schema:
            type: array
            items:
              type: number
          explode: false
        - name: within
          in: query
          description: Written `geo:LAT,LON,RADIUS` or `ball:x:1,y:2,RADIUS` or `halfspace:x:1,y:1,MAX` or
            `polygon:x,y,X1,Y1,X2,Y2,X3,Y3` or `JSON`.
          schema:
            type: string
          example: geo:40.7,-74,50mi
        - name: explain
          in: query
          description: Adds the work that the query did.
          schema:
            type: boolean
        - name: by
          in: query
          required: true
          description: The field to rank by. Points that have no value for it are left out.
          schema:
            type: string
        - name: k
          in: query
          description: "How many points: 10 by default, 100,000 at most."
          schema:
            type: integer
            minimum: 1
        - name: order
          in: query
          description: "By default desc: the highest first."
          schema:
            type: string
            enum:
              - asc
              - desc
        - name: fields
          in: query
          description: The fields to give for each point. All by default.
          schema:
            type: array
            items:
              type: string
          explode: false
        - $ref: "#/components/parameters/minVersion"
      responses:
        "200":
          description: The answer.
          headers:
            Orthant-Version:
              $ref: "#/components/headers/version"
          content:
            application/json:
              schema:
                $ref: "#/components/schemas/TopAnswer"
              example:
                points:
                  - delay: 1260
        4XX:
          $ref: "#/components/responses/refused"
        5XX:
          $ref: "#/components/responses/failed"
    post:
      operationId: top
      tags:
        - Queries
      summary: Find the highest or lowest matches
      parameters:
        - $ref: "#/components/parameters/name"
        - $ref: "#/components/parameters/minVersion"
      requestBody:
        required: true
        content:
          application/json:
            schema:
              $ref: "#/components/schemas/TopRequest"
            example:
              box:
                latitude:
                  - 40
                  - 41
                longitude:
                  - -75
                  - -73
              by: latitude
              k: 1
              fields:
                - city
      responses:
        "200":
          description: The answer.
          headers:
            Orthant-Version:
              $ref: "#/components/headers/version"
          content:
            application/json:
              schema:
                $ref: "#/components/schemas/TopAnswer"
              example:
                points:
                  - delay: 1260
        4XX:
          $ref: "#/components/responses/refused"
        5XX:
          $ref: "#/components/responses/failed"
  /v1/datasets/{name}/histogram:
    get:
      operationId: histogramByQueryString
      tags:
        - Queries
      summary: Count the matches in bins
      parameters:
        - $ref: "#/components/parameters/name"
        - $ref: "#/components/parameters/box"
        - name: any
          in: query
          description: Boxes, of which a point must also lie in at least one. Written `[BOX,BOX] in JSON`.
          schema:
            type: string
          example: '[{"state":"NY"},{"latitude":[48,50]}]'
        - name: bbox
          in: query
          description: West, south, east and north, in degrees. West above east crosses the antimeridian.
          schema:
            type: array
            items:
              type: number
          explode: false
        - name: within
          in: query
          description: Written `geo:LAT,LON,RADIUS` or `ball:x:1,y:2,RADIUS` or `halfspace:x:1,y:1,MAX` or
            `polygon:x,y,X1,Y1,X2,Y2,X3,Y3` or `JSON`.
          schema:
            type: string
          example: geo:40.7,-74,50mi
        - name: explain
          in: query
          description: Adds the work that the query did.
          schema:
            type: boolean
        - name: bins
          in: query
          required: true
          description: One entry an axis. Written `FIELD:COUNT` or `FIELD:COUNT:MIN..MAX`.
          schema:
            type: string
          example: latitude:10:40..41
        - $ref: "#/components/parameters/minVersion"
      responses:
        "200":
          description: The answer.
          headers:
            Orthant-Version:
              $ref: "#/components/headers/version"
          content:
            application/json:
              schema:
                $ref: "#/components/schemas/HistogramAnswer"
              example:
                edges:
                  - - 0
                    - 5
                    - 10
                counts:
                  - 55
                  - 66
        4XX:
          $ref: "#/components/responses/refused"
        5XX:
          $ref: "#/components/responses/failed"
    post:
      operationId: histogram
      tags:
        - Queries
      summary: Count the matches in bins
      parameters:
        - $ref: "#/components/parameters/name"
        - $ref: "#/components/parameters/minVersion"
      requestBody:
        required: true
        content:
          application/json:
            schema:
              $ref: "#/components/schemas/HistogramRequest"
            example:
              box:
                latitude:
                  - 40
                  - 41
                longitude:
                  - -75
                  - -73
              bins:
                - field: latitude
                  min: 40
                  max: 41
                  count: 2
      responses:
        "200":
          description: The answer.
          headers:
            Orthant-Version:
              $ref: "#/components/headers/version"
          content:
            application/json:
              schema:
                $ref: "#/components/schemas/HistogramAnswer"
              example:
                edges:
                  - - 0
                    - 5
                    - 10
                counts:
                  - 55
                  - 66
        4XX:
          $ref: "#/components/responses/refused"
        5XX:
          $ref: "#/components/responses/failed"
  /v1/datasets/{name}/nearest:
    get:
      operationId: nearestByQueryString
      tags:
        - Queries
      summary: Find the matches nearest to a place
      parameters:
        - $ref: "#/components/parameters/name"
        - $ref: "#/components/parameters/box"
        - name: any
          in: query
          description: Boxes, of which a point must also lie in at least one. Written `[BOX,BOX] in JSON`.
          schema:
            type: string
          example: '[{"state":"NY"},{"latitude":[48,50]}]'
        - name: bbox
          in: query
          description: West, south, east and north, in degrees. West above east crosses the antimeridian.
          schema:
            type: array
            items:
              type: number
          explode: false
        - name: within
          in: query
          description: Written `geo:LAT,LON,RADIUS` or `ball:x:1,y:2,RADIUS` or `halfspace:x:1,y:1,MAX` or
            `polygon:x,y,X1,Y1,X2,Y2,X3,Y3` or `JSON`.
          schema:
            type: string
          example: geo:40.7,-74,50mi
        - name: explain
          in: query
          description: Adds the work that the query did.
          schema:
            type: boolean
        - name: to
          in: query
          description: The origin, for Euclidean distance over these fields. Written `FIELD:VALUE,FIELD:VALUE`.
          schema:
            type: string
          example: latitude:40.7,longitude:-74
        - name: geo
          in: query
          description: The origin, for great-circle distance in metres. Written `LAT,LON` or `LAT,LON,LAT_FIELD,LON_FIELD`.
          schema:
            type: string
          example: 40.7,-74
        - name: k
          in: query
          description: "How many points: 10 by default, 100,000 at most."
          schema:
            type: integer
            minimum: 1
        - name: maxDistance
          in: query
          description: Leaves out what is farther. With `geo` it is in metres, or a length with its unit, such as 50mi.
          schema:
            anyOf:
              - type: number
                minimum: 0
              - type: string
        - name: cursor
          in: query
          description: The `next` of the page before.
          schema:
            type:
              - string
              - "null"
        - name: fields
          in: query
          description: The fields to give for each point. All by default.
          schema:
            type: array
            items:
              type: string
          explode: false
        - $ref: "#/components/parameters/minVersion"
      responses:
        "200":
          description: The answer.
          headers:
            Orthant-Version:
              $ref: "#/components/headers/version"
          content:
            application/json:
              schema:
                $ref: "#/components/schemas/NearestAnswer"
              example:
                points:
                  - x: 3
                    "y": 4
                distances:
                  - 5
                next: null
        4XX:
          $ref: "#/components/responses/refused"
        5XX:
          $ref: "#/components/responses/failed"
    post:
      operationId: nearest
      tags:
        - Queries
      summary: Find the matches nearest to a place
      parameters:
        - $ref: "#/components/parameters/name"
        - $ref: "#/components/parameters/minVersion"
      requestBody:
        required: false
        content:
          application/json:
            schema:
              $ref: "#/components/schemas/NearestRequest"
            example:
              geo:
                lat: 40.7
                lon: -74
              k: 1
              fields:
                - city
      responses:
        "200":
          description: The answer.
          headers:
            Orthant-Version:
              $ref: "#/components/headers/version"
          content:
            application/json:
              schema:
                $ref: "#/components/schemas/NearestAnswer"
              example:
                points:
                  - x: 3
                    "y": 4
                distances:
                  - 5
                next: null
        4XX:
          $ref: "#/components/responses/refused"
        5XX:
          $ref: "#/components/responses/failed"
  /v1/datasets/{name}/batch:
    post:
      operationId: batch
      tags:
        - Queries
      summary: Run many queries on one version
      parameters:
        - $ref: "#/components/parameters/name"
        - $ref: "#/components/parameters/minVersion"
      requestBody:
        required: true
        content:
          application/json:
            schema:
              $ref: "#/components/schemas/BatchRequest"
            example:
              queries:
                - op: count
                  box:
                    latitude:
                      - 40
                      - 41
                    longitude:
                      - -75
                      - -73
                - op: exists
                  box:
                    state: NY
      responses:
        "200":
          description: The answers, in the order of the queries.
          headers:
            Orthant-Version:
              $ref: "#/components/headers/version"
          content:
            application/json:
              schema:
                $ref: "#/components/schemas/BatchAnswer"
              example:
                results:
                  - count: 995
                  - exists: true
        4XX:
          $ref: "#/components/responses/refused"
        5XX:
          $ref: "#/components/responses/failed"
  /v1/datasets/{name}/compare:
    post:
      operationId: compare
      tags:
        - Datasets
      summary: Time the structures on this data
      description: "It changes nothing, but needs the write token: it takes workers and memory as a rebuild does."
      parameters:
        - $ref: "#/components/parameters/name"
        - $ref: "#/components/parameters/minVersion"
        - $ref: "#/components/parameters/ifMatch"
      requestBody:
        required: false
        content:
          application/json:
            schema:
              $ref: "#/components/schemas/CompareRequest"
            example:
              structures:
                - kd-tree
                - layered-range-tree
      responses:
        "200":
          description: A result for each structure.
          headers:
            Orthant-Version:
              $ref: "#/components/headers/version"
          content:
            application/json:
              schema:
                $ref: "#/components/schemas/CompareAnswer"
              example:
                results:
                  - structure: kd-tree
                    buildMs: 9
                    bytes: 1000000
                    queryMicros: 4
                recommended: kd-tree
        4XX:
          $ref: "#/components/responses/refused"
        5XX:
          $ref: "#/components/responses/failed"
  /v1/datasets/{name}/tiles/{z}/{x}/{y}.mvt:
    get:
      operationId: tileByQueryString
      tags:
        - Maps
      summary: Get a vector tile of the matches
      description:
        Web Mercator, extent 4096, with the layer `points`. Every feature has `count`. A cluster stands for the
        matches in one cell of a 64 by 64 grid, at their centroid.
      parameters:
        - $ref: "#/components/parameters/name"
        - $ref: "#/components/parameters/z"
        - $ref: "#/components/parameters/x"
        - $ref: "#/components/parameters/y"
        - $ref: "#/components/parameters/box"
        - name: any
          in: query
          description: Boxes, of which a point must also lie in at least one. Written `[BOX,BOX] in JSON`.
          schema:
            type: string
          example: '[{"state":"NY"},{"latitude":[48,50]}]'
        - name: bbox
          in: query
          description: West, south, east and north, in degrees. West above east crosses the antimeridian.
          schema:
            type: array
            items:
              type: number
          explode: false
        - name: within
          in: query
          description: Written `geo:LAT,LON,RADIUS` or `ball:x:1,y:2,RADIUS` or `halfspace:x:1,y:1,MAX` or
            `polygon:x,y,X1,Y1,X2,Y2,X3,Y3` or `JSON`.
          schema:
            type: string
          example: geo:40.7,-74,50mi
        - name: limit
          in: query
          description: "Up to this many matches come as points, and more as clusters: 2,000 by default, 100,000 at most."
          schema:
            type: integer
            minimum: 0
        - name: fields
          in: query
          description: The fields to give for each point, beside its key. None by default.
          schema:
            type: array
            items:
              type: string
          explode: false
        - $ref: "#/components/parameters/minVersion"
      responses:
        "200":
          description: A Mapbox Vector Tile.
          headers:
            Orthant-Version:
              $ref: "#/components/headers/version"
            ETag:
              description: For If-None-Match.
              schema:
                type: string
            Orthant-Warnings:
              description: The warnings as a JSON list, if any.
              schema:
                type: string
          content:
            application/vnd.mapbox-vector-tile: {}
        "304":
          description: The tile that If-None-Match names still holds.
          headers:
            Orthant-Version:
              $ref: "#/components/headers/version"
            ETag:
              description: For If-None-Match.
              schema:
                type: string
            Orthant-Warnings:
              description: The warnings as a JSON list, if any.
              schema:
                type: string
        4XX:
          $ref: "#/components/responses/refused"
        5XX:
          $ref: "#/components/responses/failed"
    post:
      operationId: tile
      tags:
        - Maps
      summary: Get a vector tile of the matches
      description:
        Web Mercator, extent 4096, with the layer `points`. Every feature has `count`. A cluster stands for the
        matches in one cell of a 64 by 64 grid, at their centroid.
      parameters:
        - $ref: "#/components/parameters/name"
        - $ref: "#/components/parameters/z"
        - $ref: "#/components/parameters/x"
        - $ref: "#/components/parameters/y"
        - $ref: "#/components/parameters/minVersion"
      requestBody:
        required: false
        content:
          application/json:
            schema:
              $ref: "#/components/schemas/TileRequest"
            example:
              box:
                state: NY
              fields:
                - city
      responses:
        "200":
          description: A Mapbox Vector Tile.
          headers:
            Orthant-Version:
              $ref: "#/components/headers/version"
            ETag:
              description: For If-None-Match.
              schema:
                type: string
            Orthant-Warnings:
              description: The warnings as a JSON list, if any.
              schema:
                type: string
          content:
            application/vnd.mapbox-vector-tile: {}
        4XX:
          $ref: "#/components/responses/refused"
        5XX:
          $ref: "#/components/responses/failed"
  /v1/datasets/{name}/tiles.json:
    get:
      operationId: getTileJson
      tags:
        - Maps
      summary: Get the TileJSON for a map
      description: The URL of its tiles has the same query string.
      parameters:
        - $ref: "#/components/parameters/name"
        - $ref: "#/components/parameters/box"
        - name: any
          in: query
          description: Boxes, of which a point must also lie in at least one. Written `[BOX,BOX] in JSON`.
          schema:
            type: string
          example: '[{"state":"NY"},{"latitude":[48,50]}]'
        - name: bbox
          in: query
          description: West, south, east and north, in degrees. West above east crosses the antimeridian.
          schema:
            type: array
            items:
              type: number
          explode: false
        - name: within
          in: query
          description: Written `geo:LAT,LON,RADIUS` or `ball:x:1,y:2,RADIUS` or `halfspace:x:1,y:1,MAX` or
            `polygon:x,y,X1,Y1,X2,Y2,X3,Y3` or `JSON`.
          schema:
            type: string
          example: geo:40.7,-74,50mi
        - name: limit
          in: query
          description: "Up to this many matches come as points, and more as clusters: 2,000 by default, 100,000 at most."
          schema:
            type: integer
            minimum: 0
        - name: fields
          in: query
          description: The fields to give for each point, beside its key. None by default.
          schema:
            type: array
            items:
              type: string
          explode: false
        - $ref: "#/components/parameters/minVersion"
      responses:
        "200":
          description: TileJSON 3.0.
          headers:
            Orthant-Version:
              $ref: "#/components/headers/version"
            Orthant-Warnings:
              description: The warnings as a JSON list, if any.
              schema:
                type: string
          content:
            application/json:
              schema:
                $ref: "#/components/schemas/TileJson"
        4XX:
          $ref: "#/components/responses/refused"
        5XX:
          $ref: "#/components/responses/failed"
  /ogc:
    get:
      operationId: getOgcLandingPage
      tags:
        - Maps
      summary: Get the landing page of OGC API - Features
      parameters:
        - name: f
          in: query
          description: JSON is the only encoding.
          schema:
            type: string
            enum:
              - json
              - geojson
      responses:
        "200":
          description: Links to the rest.
          content:
            application/json: {}
        4XX:
          $ref: "#/components/responses/refused"
        5XX:
          $ref: "#/components/responses/failed"
  /ogc/conformance:
    get:
      operationId: getOgcConformance
      tags:
        - Maps
      summary: List the parts of the standard that are met
      parameters:
        - name: f
          in: query
          description: JSON is the only encoding.
          schema:
            type: string
            enum:
              - json
              - geojson
      responses:
        "200":
          description: The conformance classes.
          content:
            application/json: {}
        4XX:
          $ref: "#/components/responses/refused"
        5XX:
          $ref: "#/components/responses/failed"
  /ogc/api:
    get:
      operationId: getOgcApi
      tags:
        - Maps
      summary: Describe the routes below /ogc
      parameters:
        - name: f
          in: query
          description: JSON is the only encoding.
          schema:
            type: string
            enum:
              - json
              - geojson
      responses:
        "200":
          description: OpenAPI 3.0.
          content:
            application/vnd.oai.openapi+json: {}
        4XX:
          $ref: "#/components/responses/refused"
        5XX:
          $ref: "#/components/responses/failed"
  /ogc/collections:
    get:
      operationId: listCollections
      tags:
        - Maps
      summary: List the collections
      parameters:
        - name: f
          in: query
          description: JSON is the only encoding.
          schema:
            type: string
            enum:
              - json
              - geojson
      responses:
        "200":
          description: Each dataset that has a latitude and a longitude.
          content:
            application/json: {}
        4XX:
          $ref: "#/components/responses/refused"
        5XX:
          $ref: "#/components/responses/failed"
  /ogc/collections/{name}:
    get:
      operationId: getCollection
      tags:
        - Maps
      summary: Describe a collection
      parameters:
        - $ref: "#/components/parameters/name"
        - name: f
          in: query
          description: JSON is the only encoding.
          schema:
            type: string
            enum:
              - json
              - geojson
        - $ref: "#/components/parameters/minVersion"
      responses:
        "200":
          description: Its extent and links.
          headers:
            Orthant-Version:
              $ref: "#/components/headers/version"
          content:
            application/json: {}
        4XX:
          $ref: "#/components/responses/refused"
        5XX:
          $ref: "#/components/responses/failed"
  /ogc/collections/{name}/items:
    get:
      operationId: listFeatures
      tags:
        - Maps
      summary: List a collection's features
      parameters:
        - $ref: "#/components/parameters/name"
        - $ref: "#/components/parameters/box"
        - name: bbox
          in: query
          description: Six numbers are read too, and their heights passed over.
          schema:
            type: array
            items:
              type: number
          explode: false
        - name: datetime
          in: query
          description: An instant, or START/END with .. for an open end. It applies to the first date field, dimensions first.
          schema:
            type: string
        - name: limit
          in: query
          description: "Features on a page: 1,000 by default. More than 10,000 gives 10,000."
          schema:
            type: integer
            minimum: 1
        - name: cursor
          in: query
          description: As the link to the next page has it.
          schema:
            type: string
        - name: f
          in: query
          description: JSON is the only encoding.
          schema:
            type: string
            enum:
              - json
              - geojson
        - $ref: "#/components/parameters/minVersion"
      responses:
        "200":
          description: A page of features in upload order, with a link to the next.
          headers:
            Orthant-Version:
              $ref: "#/components/headers/version"
          content:
            application/geo+json: {}
        4XX:
          $ref: "#/components/responses/refused"
        5XX:
          $ref: "#/components/responses/failed"
  /ogc/collections/{name}/items/{key}:
    get:
      operationId: getFeature
      tags:
        - Maps
      summary: Get a feature by its key
      parameters:
        - $ref: "#/components/parameters/name"
        - $ref: "#/components/parameters/key"
        - name: f
          in: query
          description: JSON is the only encoding.
          schema:
            type: string
            enum:
              - json
              - geojson
        - $ref: "#/components/parameters/minVersion"
      responses:
        "200":
          description: The feature.
          headers:
            Orthant-Version:
              $ref: "#/components/headers/version"
          content:
            application/geo+json: {}
        4XX:
          $ref: "#/components/responses/refused"
        5XX:
          $ref: "#/components/responses/failed"
  /v1/datasets/{name}/watch:
    get:
      operationId: watchByQueryString
      tags:
        - Queries
      summary: Watch points enter, change in and leave a selection
      description: "Server-sent events: `ready` and `reset` with a WatchStatus, and `enter`, `update` and `leave` with a
        WatchChange. A client that comes back with the header Last-Event-ID misses none, or gets `reset`."
      parameters:
        - $ref: "#/components/parameters/name"
        - $ref: "#/components/parameters/box"
        - name: any
          in: query
          description: Boxes, of which a point must also lie in at least one. Written `[BOX,BOX] in JSON`.
          schema:
            type: string
          example: '[{"state":"NY"},{"latitude":[48,50]}]'
        - name: bbox
          in: query
          description: West, south, east and north, in degrees. West above east crosses the antimeridian.
          schema:
            type: array
            items:
              type: number
          explode: false
        - name: within
          in: query
          description: Written `geo:LAT,LON,RADIUS` or `ball:x:1,y:2,RADIUS` or `halfspace:x:1,y:1,MAX` or
            `polygon:x,y,X1,Y1,X2,Y2,X3,Y3` or `JSON`.
          schema:
            type: string
          example: geo:40.7,-74,50mi
        - name: fields
          in: query
          description: The fields to give for each point, beside its key. All by default.
          schema:
            type: array
            items:
              type: string
          explode: false
        - $ref: "#/components/parameters/minVersion"
      responses:
        "200":
          description: The events, for as long as the client stays.
          headers:
            Orthant-Version:
              $ref: "#/components/headers/version"
          content:
            text/event-stream: {}
        4XX:
          $ref: "#/components/responses/refused"
        5XX:
          $ref: "#/components/responses/failed"
    post:
      operationId: watch
      tags:
        - Queries
      summary: Watch points enter, change in and leave a selection
      description: "Server-sent events: `ready` and `reset` with a WatchStatus, and `enter`, `update` and `leave` with a
        WatchChange. A client that comes back with the header Last-Event-ID misses none, or gets `reset`."
      parameters:
        - $ref: "#/components/parameters/name"
        - $ref: "#/components/parameters/minVersion"
      requestBody:
        required: false
        content:
          application/json:
            schema:
              $ref: "#/components/schemas/WatchRequest"
            example:
              box:
                latitude:
                  - 40
                  - 41
                longitude:
                  - -75
                  - -73
      responses:
        "200":
          description: The events, for as long as the client stays.
          headers:
            Orthant-Version:
              $ref: "#/components/headers/version"
          content:
            text/event-stream: {}
        4XX:
          $ref: "#/components/responses/refused"
        5XX:
          $ref: "#/components/responses/failed"
  /v1/structures:
    get:
      operationId: listStructures
      tags:
        - Service
      summary: List the structures
      responses:
        "200":
          description: Each structure, with its options and bounds.
          content:
            application/json:
              schema:
                $ref: "#/components/schemas/StructureList"
        4XX:
          $ref: "#/components/responses/refused"
        5XX:
          $ref: "#/components/responses/failed"
  /healthz:
    get:
      operationId: checkHealth
      tags:
        - Service
      summary: Check that the process is alive
      security: []
      responses:
        "200":
          description: It is.
          content:
            application/json:
              schema:
                $ref: "#/components/schemas/Health"
              example:
                status: ok
        4XX:
          $ref: "#/components/responses/refused"
        5XX:
          $ref: "#/components/responses/failed"
  /readyz:
    get:
      operationId: checkReadiness
      tags:
        - Service
      summary: Check that the service takes requests
      description: It answers 503 while stored datasets load, and again once shutdown has begun.
      security: []
      responses:
        "200":
          description: It does.
          content:
            application/json:
              schema:
                $ref: "#/components/schemas/Readiness"
              example:
                status: ok
        4XX:
          $ref: "#/components/responses/refused"
        5XX:
          $ref: "#/components/responses/failed"
  /metrics:
    get:
      operationId: getMetrics
      tags:
        - Service
      summary: Get the Prometheus metrics
      description: They name the datasets, so they need a token where one is set; the read token will do.
      responses:
        "200":
          description: The metrics.
          content:
            text/plain: {}
        4XX:
          $ref: "#/components/responses/refused"
        5XX:
          $ref: "#/components/responses/failed"
  /openapi.json:
    get:
      operationId: getOpenApi
      tags:
        - Service
      summary: Get this document
      security: []
      responses:
        "200":
          description: OpenAPI 3.1.
          content:
            application/json: {}
        4XX:
          $ref: "#/components/responses/refused"
        5XX:
          $ref: "#/components/responses/failed"
components:
  securitySchemes:
    token:
      type: http
      scheme: bearer
      description: Needed where the service was started with a token.
  parameters:
    name:
      name: name
      in: path
      required: true
      description: The name of the dataset.
      schema:
        type: string
        pattern: ^[A-Za-z0-9][A-Za-z0-9_.-]{0,63}$
        examples:
          - zips
    key:
      name: key
      in: path
      required: true
      description: A value of the key field, percent-encoded. For `.` and `..`, which clients fold away, use `report` and `delete`.
      schema:
        type: string
        examples:
          - "00501"
    z:
      name: z
      in: path
      required: true
      description: The zoom, from 0 to 24.
      schema:
        type: integer
        minimum: 0
    x:
      name: x
      in: path
      required: true
      description: The column of the tile, from the west.
      schema:
        type: integer
        minimum: 0
    "y":
      name: "y"
      in: path
      required: true
      description: The row of the tile, from the north.
      schema:
        type: integer
        minimum: 0
    minVersion:
      name: Orthant-Min-Version
      in: header
      description: Waits briefly for the dataset to reach this version, and else answers 503.
      schema:
        type: integer
        minimum: 0
    ifMatch:
      name: If-Match
      in: header
      description: A version in quotes. The write answers 412, and changes nothing, unless the dataset is at it.
      schema:
        type: string
    box:
      name: box
      in: query
      description:
        "A parameter for each field: `x=1..5`, `x=1..`, `x=3`, `x.gte=1&x.lt=5`, `x.wrap=170..-170`, `s.in=a,b`,
        `s.notIn=a,b`, `s.ne=a`, `s.prefix=a` or `s.missing=true`. A lone `s.in` is split at commas and trimmed;
        repeated, or as `s.in[]`, each is one value. Write `box.limit` for a field that has the name of an option.
        `box[x]=1..5` and `box[x][gte]=1` are read too."
      style: form
      explode: true
      schema:
        type: object
        additionalProperties:
          type:
            - string
            - number
            - boolean
      example:
        latitude: 40..41
        longitude: -75..-73
  headers:
    version:
      description: The version of the dataset.
      schema:
        type: integer
  responses:
    refused:
      description: The request was refused, and changed nothing.
      content:
        application/problem+json:
          schema:
            $ref: "#/components/schemas/ProblemDetails"
          example:
            type: urn:orthant:problem:invalid-request
            title: Invalid request
            status: 400
            code: invalid-request
            detail: Option "k" must be at least 1, not 0.
            requestId: 5f2c9a1e-1b
    failed:
      description: The service could not do it. 503 may pass; 507 needs memory or disk.
      content:
        application/problem+json:
          schema:
            $ref: "#/components/schemas/ProblemDetails"
          example:
            type: urn:orthant:problem:invalid-request
            title: Invalid request
            status: 400
            code: invalid-request
            detail: Option "k" must be at least 1, not 0.
            requestId: 5f2c9a1e-1b
  schemas:
    AggregateAnswer:
      type: object
      properties:
        count:
          type: integer
          minimum: 0
        fields:
          type: object
          additionalProperties:
            type: object
            propertyNames:
              $ref: "#/components/schemas/AggregateOp"
            additionalProperties:
              type:
                - number
                - string
                - "null"
        warnings:
          type: array
          items:
            type: string
          description: What looks like a slip in the query. Absent if nothing does.
        explain:
          $ref: "#/components/schemas/Explain"
      required:
        - count
        - fields
      examples:
        - count: 2
          fields:
            delay:
              count: 2
              sum: 30
              min: -4
              max: 34
              mean: 15
    AggregateOp:
      anyOf:
        - type: string
          enum:
            - count
            - sum
            - min
            - max
            - mean
            - stddev
            - product
            - median
            - distinct
        - type: string
          pattern: ^p(?:100(?:\.0+)?|\d{1,2}(?:\.\d+)?)$
      description:
        A percentile is written as p99.9. Quantiles interpolate linearly between the two nearest values. A product
        too small for float64 is 0.
    AggregateRequest:
      type: object
      properties:
        box:
          $ref: "#/components/schemas/Box"
        any:
          maxItems: 1000
          type: array
          items:
            $ref: "#/components/schemas/Box"
          description: Boxes, of which a point must also lie in at least one.
        bbox:
          type: array
          items:
            type: number
          description: West, south, east and north, in degrees. West above east crosses the antimeridian.
        within:
          $ref: "#/components/schemas/Within"
        explain:
          type: boolean
          description: Adds the work that the query did.
        fields:
          type: array
          items:
            type: string
          description: The fields to summarise. The measures by default.
        ops:
          type: array
          items:
            $ref: "#/components/schemas/AggregateOp"
          description: By default count, sum, min, max and mean.
      additionalProperties: false
      examples:
        - box:
            latitude:
              - 40
              - 41
            longitude:
              - -75
              - -73
          fields:
            - latitude
    Answer:
      anyOf:
        - $ref: "#/components/schemas/ReportAnswer"
        - $ref: "#/components/schemas/AggregateAnswer"
        - $ref: "#/components/schemas/GroupAnswer"
        - $ref: "#/components/schemas/CountAnswer"
        - $ref: "#/components/schemas/ExistsAnswer"
        - $ref: "#/components/schemas/NearestAnswer"
        - $ref: "#/components/schemas/TopAnswer"
        - $ref: "#/components/schemas/HistogramAnswer"
    BatchAnswer:
      type: object
      properties:
        results:
          type: array
          items:
            $ref: "#/components/schemas/Answer"
      required:
        - results
      examples:
        - results:
            - count: 995
            - exists: true
    BatchRequest:
      type: object
      properties:
        queries:
          maxItems: 10000
          type: array
          items:
            $ref: "#/components/schemas/Query"
      required:
        - queries
      additionalProperties: false
      examples:
        - queries:
            - op: count
              box:
                latitude:
                  - 40
                  - 41
                longitude:
                  - -75
                  - -73
            - op: exists
              box:
                state: NY
    Bins:
      type: object
      properties:
        field:
          type: string
        min:
          description: By default the least value among the matches; without any, the other end or 0.
          type:
            - number
            - string
        max:
          description: By default the greatest value among the matches. A day, a month or a year takes in all of it.
          type:
            - number
            - string
        count:
          type: integer
          minimum: 1
      required:
        - field
        - count
      additionalProperties: false
    Bounds:
      type: object
      properties:
        eq:
          $ref: "#/components/schemas/Scalar"
        gt:
          anyOf:
            - $ref: "#/components/schemas/Scalar"
            - type: "null"
        gte:
          anyOf:
            - $ref: "#/components/schemas/Scalar"
            - type: "null"
        lt:
          anyOf:
            - $ref: "#/components/schemas/Scalar"
            - type: "null"
        lte:
          anyOf:
            - $ref: "#/components/schemas/Scalar"
            - type: "null"
        wrap:
          type: array
          prefixItems:
            - $ref: "#/components/schemas/Scalar"
            - $ref: "#/components/schemas/Scalar"
          items: false
          minItems: 2
          maxItems: 2
          description: "From the first value upward, and on from the lowest up to the second: [170, -170]."
        in:
          maxItems: 65536
          type: array
          items:
            $ref: "#/components/schemas/Scalar"
          description: Any of these values. An empty list matches nothing.
        notIn:
          maxItems: 65536
          type: array
          items:
            $ref: "#/components/schemas/Scalar"
          description: A value that is none of these. A point with no value does not match.
        ne:
          $ref: "#/components/schemas/Scalar"
        prefix:
          type: string
          description: Text that begins so.
        missing:
          type: boolean
          description: True for the points that have no value, false for those that have one.
      additionalProperties: false
      description: Every condition that is given must hold.
    Box:
      description: A range for each field that is constrained. A point must lie in all of them.
      examples:
        - latitude:
            - 40
            - 41
          longitude:
            gte: -75
            lt: -73
          state: NY
      type: object
      additionalProperties:
        $ref: "#/components/schemas/Range"
    CompareAnswer:
      type: object
      properties:
        results:
          type: array
          items:
            anyOf:
              - type: object
                properties:
                  structure:
                    type: string
                  buildMs:
                    type: number
                  bytes:
                    type: number
                  queryMicros:
                    type: number
                    description: The mean over the queries of the best time of each, without HTTP or the copying of points.
                required:
                  - structure
                  - buildMs
                  - bytes
                  - queryMicros
              - type: object
                properties:
                  structure:
                    type: string
                  skipped:
                    type: string
                    description: "Why it was not tried: its dimensions, the memory budget or the query timeout."
                required:
                  - structure
                  - skipped
        recommended:
          description: Null if every structure was skipped.
          type:
            - string
            - "null"
      required:
        - results
        - recommended
      examples:
        - results:
            - structure: kd-tree
              buildMs: 9
              bytes: 1000000
              queryMicros: 4
          recommended: kd-tree
    CompareRequest:
      type: object
      properties:
        queries:
          maxItems: 10000
          type: array
          items:
            $ref: "#/components/schemas/Query"
          description: The queries to time. By default a count, an aggregate and a report for each of 48 sampled boxes.
        structures:
          type: array
          items:
            type: string
          description: "The structures to try: the present one with its options, the others with their defaults. All by default."
      additionalProperties: false
      examples:
        - structures:
            - kd-tree
            - layered-range-tree
    CountAnswer:
      type: object
      properties:
        count:
          type: integer
          minimum: 0
        warnings:
          type: array
          items:
            type: string
          description: What looks like a slip in the query. Absent if nothing does.
        explain:
          $ref: "#/components/schemas/Explain"
      required:
        - count
      examples:
        - count: 995
    CountRequest:
      type: object
      properties:
        box:
          $ref: "#/components/schemas/Box"
        any:
          maxItems: 1000
          type: array
          items:
            $ref: "#/components/schemas/Box"
          description: Boxes, of which a point must also lie in at least one.
        bbox:
          type: array
          items:
            type: number
          description: West, south, east and north, in degrees. West above east crosses the antimeridian.
        within:
          $ref: "#/components/schemas/Within"
        explain:
          type: boolean
          description: Adds the work that the query did.
      additionalProperties: false
      examples:
        - box:
            latitude:
              - 40
              - 41
            longitude:
              - -75
              - -73
    DatasetList:
      type: object
      properties:
        datasets:
          type: array
          items:
            $ref: "#/components/schemas/Description"
      required:
        - datasets
      examples:
        - datasets: []
    DeleteAnswer:
      type: object
      properties:
        deleted:
          type: integer
          minimum: 0
        count:
          type: integer
          minimum: 0
          description: Points that are left.
        version:
          type: integer
          minimum: 0
          description: Rises with every write.
      required:
        - deleted
        - count
        - version
      examples:
        - deleted: 2
          count: 42047
          version: 2
    DeleteRequest:
      type: object
      properties:
        keys:
          type: array
          items:
            $ref: "#/components/schemas/Scalar"
        box:
          $ref: "#/components/schemas/Box"
        any:
          maxItems: 1000
          type: array
          items:
            $ref: "#/components/schemas/Box"
          description: Boxes, of which a point must also lie in at least one.
        bbox:
          type: array
          items:
            type: number
          description: West, south, east and north, in degrees. West above east crosses the antimeridian.
        within:
          $ref: "#/components/schemas/Within"
      additionalProperties: false
      description: Either `keys`, or `box`, `any`, `bbox` and `within`, alone or together. An empty box deletes every point.
      examples:
        - keys:
            - "00501"
            - "00544"
    Description:
      type: object
      properties:
        name:
          type: string
        count:
          type: integer
          minimum: 0
        version:
          type: integer
          minimum: 0
          description: Rises with every write.
        key:
          type: string
        dimensions:
          type: array
          items:
            type: string
        measures:
          type: array
          items:
            type: string
        structure:
          type: string
        options:
          type: object
          additionalProperties:
            type:
              - number
              - string
        expiry:
          $ref: "#/components/schemas/Expiry"
        fields:
          type: array
          items:
            type: object
            properties:
              name:
                type: string
              type:
                anyOf:
                  - $ref: "#/components/schemas/FieldType"
                  - type: "null"
                description: Null until the field is declared or has had a value.
              min:
                anyOf:
                  - $ref: "#/components/schemas/Scalar"
                  - type: "null"
              max:
                anyOf:
                  - $ref: "#/components/schemas/Scalar"
                  - type: "null"
              missing:
                type: integer
                minimum: 0
            required:
              - name
              - type
              - min
              - max
              - missing
        bytes:
          type: object
          properties:
            points:
              type: integer
              minimum: 0
            index:
              type: integer
              minimum: 0
          required:
            - points
            - index
      required:
        - name
        - count
        - version
        - key
        - dimensions
        - measures
        - structure
        - options
        - fields
        - bytes
      examples:
        - name: metrics
          count: 2
          version: 1
          key: _id
          dimensions:
            - x
          measures:
            - x
          structure: scan
          options: {}
          fields:
            - name: _id
              type: number
              min: 1
              max: 2
              missing: 0
            - name: x
              type: number
              min: 0.5
              max: 7
              missing: 0
          bytes:
            points: 48
            index: 24
    ExistsAnswer:
      type: object
      properties:
        exists:
          type: boolean
        warnings:
          type: array
          items:
            type: string
          description: What looks like a slip in the query. Absent if nothing does.
        explain:
          $ref: "#/components/schemas/Explain"
      required:
        - exists
      examples:
        - exists: true
    ExistsRequest:
      type: object
      properties:
        box:
          $ref: "#/components/schemas/Box"
        any:
          maxItems: 1000
          type: array
          items:
            $ref: "#/components/schemas/Box"
          description: Boxes, of which a point must also lie in at least one.
        bbox:
          type: array
          items:
            type: number
          description: West, south, east and north, in degrees. West above east crosses the antimeridian.
        within:
          $ref: "#/components/schemas/Within"
        explain:
          type: boolean
          description: Adds the work that the query did.
      additionalProperties: false
      examples:
        - box:
            zip_code: "00501"
    Expiry:
      type: object
      properties:
        field:
          type: string
          description: A date field. A point with no value there never expires.
        after:
          type: string
          description: A number and one of the units ms, s, m, h and d.
      required:
        - field
        - after
      additionalProperties: false
      description: A point is deleted within a second of its date plus this time.
      examples:
        - field: seen
          after: 10m
    Explain:
      type: object
      properties:
        structure:
          type: string
        nodesVisited:
          type: integer
          minimum: 0
        pointsTested:
          type: integer
          minimum: 0
        micros:
          type: number
        used:
          type: array
          items:
            type: string
            enum:
              - index
              - zone-map
              - wavelet-matrix
              - simd-scan
              - scan
              - shared-selection
              - threads
          description: What answered. More may be added.
        shares:
          type: array
          items:
            type: object
            properties:
              share:
                type: integer
                minimum: 0
              version:
                type: integer
                minimum: 0
            required:
              - share
              - version
          description: "With `--shard`: the shares that took part, and the version of each."
      required:
        - structure
        - nodesVisited
        - pointsTested
        - micros
        - used
      description: The work that a query did.
    FieldType:
      type: string
      enum:
        - number
        - date
        - string
        - boolean
        - json
    Group:
      type: object
      properties:
        key:
          type: object
          additionalProperties:
            anyOf:
              - $ref: "#/components/schemas/Scalar"
              - type: "null"
          description: "By each field of `by`: the value, a bin's lower edge or an interval's start; null for no value."
        count:
          type: integer
          minimum: 0
        fields:
          type: object
          additionalProperties:
            type: object
            propertyNames:
              $ref: "#/components/schemas/AggregateOp"
            additionalProperties:
              type:
                - number
                - string
                - "null"
          description: Only if the query names fields.
      required:
        - key
        - count
    GroupAnswer:
      type: object
      properties:
        count:
          type: integer
          minimum: 0
          description: All matches, whatever the limit.
        groupCount:
          type: integer
          minimum: 0
          description: All groups, whatever the limit.
        groups:
          type: array
          items:
            $ref: "#/components/schemas/Group"
        warnings:
          type: array
          items:
            type: string
          description: What looks like a slip in the query. Absent if nothing does.
        explain:
          $ref: "#/components/schemas/Explain"
      required:
        - count
        - groupCount
        - groups
      examples:
        - count: 9
          groupCount: 2
          groups:
            - key:
                origin: SFO
              count: 5
              fields:
                delay:
                  mean: 8.6
    GroupBy:
      anyOf:
        - type: string
        - type: object
          properties:
            field:
              type: string
            width:
              type: number
              exclusiveMinimum: 0
          required:
            - field
            - width
          additionalProperties: false
        - type: object
          properties:
            field:
              type: string
            interval:
              type: string
              enum:
                - minute
                - hour
                - day
                - week
                - month
                - quarter
                - year
            timeZone:
              type: string
              description: An IANA name, such as America/New_York. UTC by default.
          required:
            - field
            - interval
          additionalProperties: false
      description: A field's values, its bins of one width, or its intervals of the calendar. Weeks begin on Monday.
    GroupRequest:
      type: object
      properties:
        box:
          $ref: "#/components/schemas/Box"
        any:
          maxItems: 1000
          type: array
          items:
            $ref: "#/components/schemas/Box"
          description: Boxes, of which a point must also lie in at least one.
        bbox:
          type: array
          items:
            type: number
          description: West, south, east and north, in degrees. West above east crosses the antimeridian.
        within:
          $ref: "#/components/schemas/Within"
        explain:
          type: boolean
          description: Adds the work that the query did.
        by:
          minItems: 1
          maxItems: 3
          type: array
          items:
            $ref: "#/components/schemas/GroupBy"
          description: What the points of a group have in common.
        fields:
          type: array
          items:
            type: string
          description: The fields to summarise in each group. None by default.
        ops:
          type: array
          items:
            $ref: "#/components/schemas/AggregateOp"
          description: By default count, sum, min, max and mean.
        sort:
          type: array
          items:
            type: string
          description: Of count, the fields of `by`, and figures such as delay.mean; - in front for descending. -count by default.
        limit:
          type: integer
          minimum: 0
          description: "The most groups to give: 1,000 by default, 100,000 at most."
      required:
        - by
      additionalProperties: false
      examples:
        - box:
            latitude:
              - 40
              - 41
            longitude:
              - -75
              - -73
          by:
            - state
          fields:
            - latitude
          ops:
            - median
          limit: 5
    Health:
      type: object
      properties:
        status:
          type: string
          const: ok
      required:
        - status
      examples:
        - status: ok
    HistogramAnswer:
      type: object
      properties:
        edges:
          type: array
          items:
            type: array
            items:
              type:
                - number
                - string
          description: For each axis, one more edge than it has bins.
        counts:
          anyOf:
            - type: array
              items:
                type: integer
                minimum: 0
            - type: array
              items:
                type: array
                items:
                  type: integer
                  minimum: 0
          description: A bin holds its low edge, and the last bin its high edge too. With two axes, counts[i][j].
        warnings:
          type: array
          items:
            type: string
          description: What looks like a slip in the query. Absent if nothing does.
        explain:
          $ref: "#/components/schemas/Explain"
      required:
        - edges
        - counts
      examples:
        - edges:
            - - 0
              - 5
              - 10
          counts:
            - 55
            - 66
    HistogramRequest:
      type: object
      properties:
        box:
          $ref: "#/components/schemas/Box"
        any:
          maxItems: 1000
          type: array
          items:
            $ref: "#/components/schemas/Box"
          description: Boxes, of which a point must also lie in at least one.
        bbox:
          type: array
          items:
            type: number
          description: West, south, east and north, in degrees. West above east crosses the antimeridian.
        within:
          $ref: "#/components/schemas/Within"
        explain:
          type: boolean
          description: Adds the work that the query did.
        bins:
          minItems: 1
          maxItems: 2
          type: array
          items:
            $ref: "#/components/schemas/Bins"
          description: One entry an axis.
      required:
        - bins
      additionalProperties: false
      examples:
        - box:
            latitude:
              - 40
              - 41
            longitude:
              - -75
              - -73
          bins:
            - field: latitude
              min: 40
              max: 41
              count: 2
    NearestAnswer:
      type: object
      properties:
        points:
          type: array
          items:
            $ref: "#/components/schemas/Point"
        distances:
          type: array
          items:
            type: number
        next:
          description: The cursor of the next page; null on the last.
          type:
            - string
            - "null"
        warnings:
          type: array
          items:
            type: string
          description: What looks like a slip in the query. Absent if nothing does.
        explain:
          $ref: "#/components/schemas/Explain"
      required:
        - points
        - distances
        - next
      examples:
        - points:
            - x: 3
              "y": 4
          distances:
            - 5
          next: null
    NearestRequest:
      type: object
      properties:
        box:
          $ref: "#/components/schemas/Box"
        any:
          maxItems: 1000
          type: array
          items:
            $ref: "#/components/schemas/Box"
          description: Boxes, of which a point must also lie in at least one.
        bbox:
          type: array
          items:
            type: number
          description: West, south, east and north, in degrees. West above east crosses the antimeridian.
        within:
          $ref: "#/components/schemas/Within"
        explain:
          type: boolean
          description: Adds the work that the query did.
        to:
          description: The origin, for Euclidean distance over these fields.
          type: object
          additionalProperties:
            type:
              - number
              - string
        geo:
          type: object
          properties:
            lat:
              type: number
              minimum: -90
              maximum: 90
            lon:
              type: number
            fields:
              type: object
              properties:
                lat:
                  type: string
                lon:
                  type: string
              required:
                - lat
                - lon
              additionalProperties: false
              description: The fields that hold latitude and longitude, where they do not have a usual name.
          required:
            - lat
            - lon
          additionalProperties: false
          description: The origin, for great-circle distance in metres.
        k:
          type: integer
          minimum: 1
          description: "How many points: 10 by default, 100,000 at most."
        maxDistance:
          anyOf:
            - type: number
              minimum: 0
            - type: string
          description: Leaves out what is farther. With `geo` it is in metres, or a length with its unit, such as 50mi.
        cursor:
          description: The `next` of the page before.
          type:
            - string
            - "null"
        fields:
          type: array
          items:
            type: string
          description: The fields to give for each point. All by default.
      additionalProperties: false
      examples:
        - geo:
            lat: 40.7
            lon: -74
          k: 1
          fields:
            - city
    OgcItemsRequest:
      type: object
      properties:
        box:
          $ref: "#/components/schemas/Box"
        bbox:
          type: array
          items:
            type: number
          description: Six numbers are read too, and their heights passed over.
        datetime:
          type: string
          description: An instant, or START/END with .. for an open end. It applies to the first date field, dimensions first.
        limit:
          type: integer
          minimum: 1
          description: "Features on a page: 1,000 by default. More than 10,000 gives 10,000."
        cursor:
          type: string
          description: As the link to the next page has it.
        f:
          type: string
          enum:
            - json
            - geojson
          description: JSON is the only encoding.
      additionalProperties: false
    OgcRequest:
      type: object
      properties:
        f:
          type: string
          enum:
            - json
            - geojson
          description: JSON is the only encoding.
      additionalProperties: false
    PatchPointOptions:
      type: object
      properties:
        ifNewer:
          type: string
          description:
            A number or date field. A point with a known key applies only if its value there is greater than the stored
            one.
      additionalProperties: false
    Point:
      type: object
      additionalProperties: {}
      description: "A value for each field: null where it is missing, ISO 8601 text for a date."
      examples:
        - zip_code: "00501"
          latitude: 40.922326
          longitude: -72.637078
          city: Holtsville
    Preview:
      type: object
      properties:
        count:
          type: integer
          minimum: 0
          description: Rows in the file.
        fields:
          type: array
          items:
            type: object
            properties:
              name:
                type: string
              type:
                anyOf:
                  - $ref: "#/components/schemas/FieldType"
                  - type: "null"
            required:
              - name
              - type
        dimensions:
          type: array
          items:
            type: string
          description: Those that an upload takes if it names none. Empty if it must name them.
        points:
          type: array
          items:
            $ref: "#/components/schemas/Point"
          description: The first few.
        warnings:
          type: array
          items:
            type: string
          description: Whatever was skipped or guessed.
      required:
        - count
        - fields
        - dimensions
        - points
        - warnings
      examples:
        - count: 1
          fields:
            - name: age
              type: number
          dimensions: []
          points:
            - age: 7
          warnings: []
    ProblemDetails:
      type: object
      properties:
        type:
          type: string
        title:
          type: string
        status:
          type: integer
        code:
          type: string
          enum:
            - invalid-request
            - invalid-settings
            - invalid-box
            - invalid-cursor
            - invalid-value
            - unknown-field
            - malformed-upload
            - ambiguous-upload
            - limit-exceeded
            - unauthorized
            - read-only
            - forbidden-origin
            - forbidden-host
            - route-not-found
            - dataset-not-found
            - point-not-found
            - method-not-allowed
            - request-timeout
            - conflict
            - precondition-failed
            - too-large
            - unsupported-format
            - dataset-not-held
            - rate-limited
            - headers-too-large
            - internal
            - worker-failed
            - starting
            - stopping
            - overloaded
            - query-timeout
            - dataset-unavailable
            - storage-unavailable
            - outcome-unknown
            - replica-behind
            - shard-unavailable
            - out-of-memory
            - disk-full
          description: Stable; more may be added.
        detail:
          type: string
          description: The cause, the place and the fix, for people to read.
        requestId:
          type: string
          description: Finds the request in the log.
      required:
        - type
        - title
        - status
        - code
        - detail
      examples:
        - type: urn:orthant:problem:invalid-request
          title: Invalid request
          status: 400
          code: invalid-request
          detail: Option "k" must be at least 1, not 0.
          requestId: 5f2c9a1e-1b
    Query:
      oneOf:
        - type: object
          properties:
            op:
              type: string
              const: count
            box:
              $ref: "#/components/schemas/Box"
            any:
              maxItems: 1000
              type: array
              items:
                $ref: "#/components/schemas/Box"
              description: Boxes, of which a point must also lie in at least one.
            bbox:
              type: array
              items:
                type: number
              description: West, south, east and north, in degrees. West above east crosses the antimeridian.
            within:
              $ref: "#/components/schemas/Within"
            explain:
              type: boolean
              description: Adds the work that the query did.
          required:
            - op
          additionalProperties: false
        - type: object
          properties:
            op:
              type: string
              const: exists
            box:
              $ref: "#/components/schemas/Box"
            any:
              maxItems: 1000
              type: array
              items:
                $ref: "#/components/schemas/Box"
              description: Boxes, of which a point must also lie in at least one.
            bbox:
              type: array
              items:
                type: number
              description: West, south, east and north, in degrees. West above east crosses the antimeridian.
            within:
              $ref: "#/components/schemas/Within"
            explain:
              type: boolean
              description: Adds the work that the query did.
          required:
            - op
          additionalProperties: false
        - type: object
          properties:
            op:
              type: string
              const: report
            box:
              $ref: "#/components/schemas/Box"
            any:
              maxItems: 1000
              type: array
              items:
                $ref: "#/components/schemas/Box"
              description: Boxes, of which a point must also lie in at least one.
            bbox:
              type: array
              items:
                type: number
              description: West, south, east and north, in degrees. West above east crosses the antimeridian.
            within:
              $ref: "#/components/schemas/Within"
            explain:
              type: boolean
              description: Adds the work that the query did.
            limit:
              type: integer
              minimum: 0
              description: "Points on a page: 1,000 by default, 100,000 at most. An export has no limit unless one is given."
            cursor:
              description: The `next` of the page before.
              type:
                - string
                - "null"
            sort:
              type: array
              items:
                type: string
              description: Fields, each with - in front for descending. Missing values come last, and ties in upload order.
            fields:
              type: array
              items:
                type: string
              description: The fields to give for each point. All by default.
          required:
            - op
          additionalProperties: false
        - type: object
          properties:
            op:
              type: string
              const: aggregate
            box:
              $ref: "#/components/schemas/Box"
            any:
              maxItems: 1000
              type: array
              items:
                $ref: "#/components/schemas/Box"
              description: Boxes, of which a point must also lie in at least one.
            bbox:
              type: array
              items:
                type: number
              description: West, south, east and north, in degrees. West above east crosses the antimeridian.
            within:
              $ref: "#/components/schemas/Within"
            explain:
              type: boolean
              description: Adds the work that the query did.
            fields:
              type: array
              items:
                type: string
              description: The fields to summarise. The measures by default.
            ops:
              type: array
              items:
                $ref: "#/components/schemas/AggregateOp"
              description: By default count, sum, min, max and mean.
          required:
            - op
          additionalProperties: false
        - type: object
          properties:
            op:
              type: string
              const: group
            box:
              $ref: "#/components/schemas/Box"
            any:
              maxItems: 1000
              type: array
              items:
                $ref: "#/components/schemas/Box"
              description: Boxes, of which a point must also lie in at least one.
            bbox:
              type: array
              items:
                type: number
              description: West, south, east and north, in degrees. West above east crosses the antimeridian.
            within:
              $ref: "#/components/schemas/Within"
            explain:
              type: boolean
              description: Adds the work that the query did.
            by:
              minItems: 1
              maxItems: 3
              type: array
              items:
                $ref: "#/components/schemas/GroupBy"
              description: What the points of a group have in common.
            fields:
              type: array
              items:
                type: string
              description: The fields to summarise in each group. None by default.
            ops:
              type: array
              items:
                $ref: "#/components/schemas/AggregateOp"
              description: By default count, sum, min, max and mean.
            sort:
              type: array
              items:
                type: string
              description: Of count, the fields of `by`, and figures such as delay.mean; - in front for descending. -count by default.
            limit:
              type: integer
              minimum: 0
              description: "The most groups to give: 1,000 by default, 100,000 at most."
          required:
            - op
            - by
          additionalProperties: false
        - type: object
          properties:
            op:
              type: string
              const: top
            box:
              $ref: "#/components/schemas/Box"
            any:
              maxItems: 1000
              type: array
              items:
                $ref: "#/components/schemas/Box"
              description: Boxes, of which a point must also lie in at least one.
            bbox:
              type: array
              items:
                type: number
              description: West, south, east and north, in degrees. West above east crosses the antimeridian.
            within:
              $ref: "#/components/schemas/Within"
            explain:
              type: boolean
              description: Adds the work that the query did.
            by:
              type: string
              description: The field to rank by. Points that have no value for it are left out.
            k:
              type: integer
              minimum: 1
              description: "How many points: 10 by default, 100,000 at most."
            order:
              type: string
              enum:
                - asc
                - desc
              description: "By default desc: the highest first."
            fields:
              type: array
              items:
                type: string
              description: The fields to give for each point. All by default.
          required:
            - op
            - by
          additionalProperties: false
        - type: object
          properties:
            op:
              type: string
              const: histogram
            box:
              $ref: "#/components/schemas/Box"
            any:
              maxItems: 1000
              type: array
              items:
                $ref: "#/components/schemas/Box"
              description: Boxes, of which a point must also lie in at least one.
            bbox:
              type: array
              items:
                type: number
              description: West, south, east and north, in degrees. West above east crosses the antimeridian.
            within:
              $ref: "#/components/schemas/Within"
            explain:
              type: boolean
              description: Adds the work that the query did.
            bins:
              minItems: 1
              maxItems: 2
              type: array
              items:
                $ref: "#/components/schemas/Bins"
              description: One entry an axis.
          required:
            - op
            - bins
          additionalProperties: false
        - type: object
          properties:
            op:
              type: string
              const: nearest
            box:
              $ref: "#/components/schemas/Box"
            any:
              maxItems: 1000
              type: array
              items:
                $ref: "#/components/schemas/Box"
              description: Boxes, of which a point must also lie in at least one.
            bbox:
              type: array
              items:
                type: number
              description: West, south, east and north, in degrees. West above east crosses the antimeridian.
            within:
              $ref: "#/components/schemas/Within"
            explain:
              type: boolean
              description: Adds the work that the query did.
            to:
              description: The origin, for Euclidean distance over these fields.
              type: object
              additionalProperties:
                type:
                  - number
                  - string
            geo:
              type: object
              properties:
                lat:
                  type: number
                  minimum: -90
                  maximum: 90
                lon:
                  type: number
                fields:
                  type: object
                  properties:
                    lat:
                      type: string
                    lon:
                      type: string
                  required:
                    - lat
                    - lon
                  additionalProperties: false
                  description: The fields that hold latitude and longitude, where they do not have a usual name.
              required:
                - lat
                - lon
              additionalProperties: false
              description: The origin, for great-circle distance in metres.
            k:
              type: integer
              minimum: 1
              description: "How many points: 10 by default, 100,000 at most."
            maxDistance:
              anyOf:
                - type: number
                  minimum: 0
                - type: string
              description: Leaves out what is farther. With `geo` it is in metres, or a length with its unit, such as 50mi.
            cursor:
              description: The `next` of the page before.
              type:
                - string
                - "null"
            fields:
              type: array
              items:
                type: string
              description: The fields to give for each point. All by default.
          required:
            - op
          additionalProperties: false
    Range:
      anyOf:
        - type: array
          prefixItems:
            - anyOf:
                - $ref: "#/components/schemas/Scalar"
                - type: "null"
            - anyOf:
                - $ref: "#/components/schemas/Scalar"
                - type: "null"
          items: false
          minItems: 2
          maxItems: 2
        - $ref: "#/components/schemas/Scalar"
        - $ref: "#/components/schemas/Bounds"
      description:
        A pair with both ends included (null leaves one open), one exact value, or conditions by name. A pair is
        never a set.
    Readiness:
      type: object
      properties:
        status:
          type: string
          const: ok
        shard:
          type: object
          properties:
            index:
              type: integer
            count:
              type: integer
            missing:
              type: array
              items:
                type: integer
              description: The shares of which no process answers. What needs them gets a 503.
          required:
            - index
            - count
            - missing
          description: "With `--shard`: the share that this process holds, of how many."
      required:
        - status
      examples:
        - status: ok
    RebuildRequest:
      type: object
      properties:
        dimensions:
          minItems: 1
          maxItems: 16
          type: array
          items:
            type: string
          description: The fields that the index orders by. By default latitude and longitude, or x, y and z.
        measures:
          type: array
          items:
            type: string
          description: Number fields that the index summarises. By default the first 8, the key aside.
        structure:
          type: string
          description: One of the names that /v1/structures lists. kd-tree by default.
        options:
          description: Options of the structure, as /v1/structures lists them.
          type: object
          additionalProperties:
            type:
              - number
              - string
        expiry:
          anyOf:
            - $ref: "#/components/schemas/Expiry"
            - type: "null"
          description: Deletes points as they grow old. Null for no expiry.
      additionalProperties: false
      examples:
        - structure: layered-range-tree
    ReportAnswer:
      type: object
      properties:
        count:
          type: integer
          minimum: 0
          description: All matches, not only those on this page.
        points:
          type: array
          items:
            $ref: "#/components/schemas/Point"
        next:
          description: The cursor of the next page; null on the last.
          type:
            - string
            - "null"
        warnings:
          type: array
          items:
            type: string
          description: What looks like a slip in the query. Absent if nothing does.
        explain:
          $ref: "#/components/schemas/Explain"
      required:
        - count
        - points
        - next
      examples:
        - count: 1
          points:
            - zip_code: "00501"
              city: Holtsville
          next: null
    ReportRequest:
      type: object
      properties:
        box:
          $ref: "#/components/schemas/Box"
        any:
          maxItems: 1000
          type: array
          items:
            $ref: "#/components/schemas/Box"
          description: Boxes, of which a point must also lie in at least one.
        bbox:
          type: array
          items:
            type: number
          description: West, south, east and north, in degrees. West above east crosses the antimeridian.
        within:
          $ref: "#/components/schemas/Within"
        explain:
          type: boolean
          description: Adds the work that the query did.
        limit:
          type: integer
          minimum: 0
          description: "Points on a page: 1,000 by default, 100,000 at most. An export has no limit unless one is given."
        cursor:
          description: The `next` of the page before.
          type:
            - string
            - "null"
        sort:
          type: array
          items:
            type: string
          description: Fields, each with - in front for descending. Missing values come last, and ties in upload order.
        fields:
          type: array
          items:
            type: string
          description: The fields to give for each point. All by default.
        format:
          type: string
          enum:
            - json
            - ndjson
            - csv
            - geojson
            - arrow
            - parquet
          description: Any but json streams every match as a file. It overrides the Accept header.
      additionalProperties: false
      examples:
        - box:
            latitude:
              - 40
              - 41
            longitude:
              - -75
              - -73
          limit: 2
          fields:
            - zip_code
            - city
    Scalar:
      description: A value, read by the type of its field. A date is ISO 8601 text, milliseconds (as text, five or more
        digits), or such as now-5m. An integer that float64 would round is refused. Infinity and -Infinity, as text,
        leave an end open.
      type:
        - number
        - string
        - boolean
    Settings:
      type: object
      properties:
        dimensions:
          minItems: 1
          maxItems: 16
          type: array
          items:
            type: string
          description: The fields that the index orders by. By default latitude and longitude, or x, y and z.
        measures:
          type: array
          items:
            type: string
          description: Number fields that the index summarises. By default the first 8, the key aside.
        structure:
          type: string
          description: One of the names that /v1/structures lists. kd-tree by default.
        options:
          description: Options of the structure, as /v1/structures lists them.
          type: object
          additionalProperties:
            type:
              - number
              - string
        expiry:
          anyOf:
            - $ref: "#/components/schemas/Expiry"
            - type: "null"
          description: Deletes points as they grow old. Null for no expiry.
        key:
          type: string
          description: The field that identifies a point. By default _id, which counts from 1.
        types:
          description: Types of fields, where they should not be inferred.
          type: object
          additionalProperties:
            $ref: "#/components/schemas/FieldType"
      additionalProperties: false
      examples:
        - dimensions:
            - latitude
            - longitude
          key: zip_code
          types:
            zip_code: string
    Structure:
      type: object
      properties:
        name:
          type: string
        description:
          type: string
        minDimensions:
          type: integer
        maxDimensions:
          type: integer
        dynamic:
          type: boolean
          description: True if it takes writes in place. Every structure takes writes.
        options:
          type: object
          additionalProperties:
            oneOf:
              - type: object
                properties:
                  type:
                    type: string
                    const: integer
                  description:
                    type: string
                  default:
                    type: integer
                  min:
                    type: integer
                  max:
                    type: integer
                required:
                  - type
                  - description
                  - default
                  - min
                  - max
              - type: object
                properties:
                  type:
                    type: string
                    const: choice
                  description:
                    type: string
                  default:
                    type: string
                  choices:
                    type: array
                    items:
                      type: string
                required:
                  - type
                  - description
                  - default
                  - choices
        complexity:
          type: object
          propertyNames:
            type: string
            enum:
              - build
              - space
              - report
              - count
              - aggregate
          additionalProperties:
            type: string
          required:
            - build
            - space
            - report
            - count
            - aggregate
      required:
        - name
        - description
        - minDimensions
        - maxDimensions
        - dynamic
        - options
        - complexity
    StructureList:
      type: object
      properties:
        structures:
          type: array
          items:
            $ref: "#/components/schemas/Structure"
      required:
        - structures
    TileJson:
      type: object
      properties:
        tilejson:
          type: string
        name:
          type: string
        tiles:
          type: array
          items:
            type: string
          description: One URL, with {z}, {x} and {y} in it.
        minzoom:
          type: integer
        maxzoom:
          type: integer
        vector_layers:
          type: array
          items:
            type: object
            properties:
              id:
                type: string
              fields:
                type: object
                additionalProperties:
                  type: string
            required:
              - id
              - fields
      required:
        - tilejson
        - name
        - tiles
        - minzoom
        - maxzoom
        - vector_layers
    TileRequest:
      type: object
      properties:
        box:
          $ref: "#/components/schemas/Box"
        any:
          maxItems: 1000
          type: array
          items:
            $ref: "#/components/schemas/Box"
          description: Boxes, of which a point must also lie in at least one.
        bbox:
          type: array
          items:
            type: number
          description: West, south, east and north, in degrees. West above east crosses the antimeridian.
        within:
          $ref: "#/components/schemas/Within"
        limit:
          type: integer
          minimum: 0
          description: "Up to this many matches come as points, and more as clusters: 2,000 by default, 100,000 at most."
        fields:
          type: array
          items:
            type: string
          description: The fields to give for each point, beside its key. None by default.
      additionalProperties: false
      examples:
        - box:
            state: NY
          fields:
            - city
    TopAnswer:
      type: object
      properties:
        points:
          type: array
          items:
            $ref: "#/components/schemas/Point"
        warnings:
          type: array
          items:
            type: string
          description: What looks like a slip in the query. Absent if nothing does.
        explain:
          $ref: "#/components/schemas/Explain"
      required:
        - points
      examples:
        - points:
            - delay: 1260
    TopRequest:
      type: object
      properties:
        box:
          $ref: "#/components/schemas/Box"
        any:
          maxItems: 1000
          type: array
          items:
            $ref: "#/components/schemas/Box"
          description: Boxes, of which a point must also lie in at least one.
        bbox:
          type: array
          items:
            type: number
          description: West, south, east and north, in degrees. West above east crosses the antimeridian.
        within:
          $ref: "#/components/schemas/Within"
        explain:
          type: boolean
          description: Adds the work that the query did.
        by:
          type: string
          description: The field to rank by. Points that have no value for it are left out.
        k:
          type: integer
          minimum: 1
          description: "How many points: 10 by default, 100,000 at most."
        order:
          type: string
          enum:
            - asc
            - desc
          description: "By default desc: the highest first."
        fields:
          type: array
          items:
            type: string
          description: The fields to give for each point. All by default.
      required:
        - by
      additionalProperties: false
      examples:
        - box:
            latitude:
              - 40
              - 41
            longitude:
              - -75
              - -73
          by: latitude
          k: 1
          fields:
            - city
    UpdateOptions:
      type: object
      properties:
        dimensions:
          minItems: 1
          maxItems: 16
          type: array
          items:
            type: string
          description: The fields that the index orders by. By default latitude and longitude, or x, y and z.
        measures:
          type: array
          items:
            type: string
          description: Number fields that the index summarises. By default the first 8, the key aside.
        structure:
          type: string
          description: One of the names that /v1/structures lists. kd-tree by default.
        options:
          description: Options of the structure, as /v1/structures lists them.
          type: object
          additionalProperties:
            type:
              - number
              - string
        expiry:
          anyOf:
            - $ref: "#/components/schemas/Expiry"
            - type: "null"
          description: Deletes points as they grow old. Null for no expiry.
        key:
          type: string
          description: The field that identifies a point. By default _id, which counts from 1.
        types:
          description: Types of fields, where they should not be inferred.
          type: object
          additionalProperties:
            $ref: "#/components/schemas/FieldType"
        format:
          type: string
          enum:
            - csv
            - tsv
            - json
            - ndjson
            - geojson
            - arrow
            - parquet
            - xlsx
            - gpx
            - kml
            - kmz
            - shapefile
          description: By default it is told from the bytes.
        encoding:
          type: string
          description: The character encoding of a text file, such as windows-1252.
        delimiter:
          type: string
          description: One character, or comma, semicolon, tab, bar or space.
        quote:
          type: string
          enum:
            - double
            - single
            - none
          description: What encloses a cell of delimited text. With none, quotes are text.
        decimal:
          type: string
          enum:
            - "."
            - ","
          description: The decimal mark.
        dateOrder:
          type: string
          enum:
            - dmy
            - mdy
            - ymd
          description: How to read a date such as 03/04/2020, or 20/04/03.
        skipRows:
          type: integer
          minimum: 0
          description: Rows to pass over before the header. No title is then looked for.
        header:
          type: boolean
          description: Whether the first row of a table names its columns.
        sheet:
          type: string
          description: The name of a sheet in a workbook, or its number from 1.
        member:
          type: string
          description: The file to read in a zip archive, by its path or its name.
        ifNewer:
          type: string
          description:
            A number or date field. A point with a known key applies only if its value there is greater than the stored
            one.
      additionalProperties: false
    UploadAnswer:
      type: object
      properties:
        inserted:
          type: integer
          minimum: 0
        updated:
          type: integer
          minimum: 0
        skipped:
          type: integer
          minimum: 0
          description: Points that were not newer. Only with `ifNewer`.
        count:
          type: integer
          minimum: 0
          description: Points in the dataset after the write.
        version:
          type: integer
          minimum: 0
          description: Rises with every write.
        warnings:
          type: array
          items:
            type: string
          description: Whatever was skipped or guessed.
      required:
        - inserted
        - updated
        - count
        - version
        - warnings
      examples:
        - inserted: 42049
          updated: 0
          count: 42049
          version: 1
          warnings: []
    UploadOptions:
      type: object
      properties:
        dimensions:
          minItems: 1
          maxItems: 16
          type: array
          items:
            type: string
          description: The fields that the index orders by. By default latitude and longitude, or x, y and z.
        measures:
          type: array
          items:
            type: string
          description: Number fields that the index summarises. By default the first 8, the key aside.
        structure:
          type: string
          description: One of the names that /v1/structures lists. kd-tree by default.
        options:
          description: Options of the structure, as /v1/structures lists them.
          type: object
          additionalProperties:
            type:
              - number
              - string
        expiry:
          anyOf:
            - $ref: "#/components/schemas/Expiry"
            - type: "null"
          description: Deletes points as they grow old. Null for no expiry.
        key:
          type: string
          description: The field that identifies a point. By default _id, which counts from 1.
        types:
          description: Types of fields, where they should not be inferred.
          type: object
          additionalProperties:
            $ref: "#/components/schemas/FieldType"
        format:
          type: string
          enum:
            - csv
            - tsv
            - json
            - ndjson
            - geojson
            - arrow
            - parquet
            - xlsx
            - gpx
            - kml
            - kmz
            - shapefile
          description: By default it is told from the bytes.
        encoding:
          type: string
          description: The character encoding of a text file, such as windows-1252.
        delimiter:
          type: string
          description: One character, or comma, semicolon, tab, bar or space.
        quote:
          type: string
          enum:
            - double
            - single
            - none
          description: What encloses a cell of delimited text. With none, quotes are text.
        decimal:
          type: string
          enum:
            - "."
            - ","
          description: The decimal mark.
        dateOrder:
          type: string
          enum:
            - dmy
            - mdy
            - ymd
          description: How to read a date such as 03/04/2020, or 20/04/03.
        skipRows:
          type: integer
          minimum: 0
          description: Rows to pass over before the header. No title is then looked for.
        header:
          type: boolean
          description: Whether the first row of a table names its columns.
        sheet:
          type: string
          description: The name of a sheet in a workbook, or its number from 1.
        member:
          type: string
          description: The file to read in a zip archive, by its path or its name.
      additionalProperties: false
    WatchChange:
      type: object
      properties:
        point:
          description: As the write left it; or if it was deleted, as it last was.
          $ref: "#/components/schemas/Point"
        count:
          type: integer
          minimum: 0
          description: The matches, after this event.
        version:
          type: integer
          minimum: 0
      required:
        - point
        - count
        - version
      description: The data of the events `enter`, `update` and `leave`.
      examples:
        - point:
            id: van
            latitude: 40.7
            longitude: -74
          count: 13
          version: 8
    WatchRequest:
      type: object
      properties:
        box:
          $ref: "#/components/schemas/Box"
        any:
          maxItems: 1000
          type: array
          items:
            $ref: "#/components/schemas/Box"
          description: Boxes, of which a point must also lie in at least one.
        bbox:
          type: array
          items:
            type: number
          description: West, south, east and north, in degrees. West above east crosses the antimeridian.
        within:
          $ref: "#/components/schemas/Within"
        fields:
          type: array
          items:
            type: string
          description: The fields to give for each point, beside its key. All by default.
      additionalProperties: false
      examples:
        - box:
            latitude:
              - 40
              - 41
            longitude:
              - -75
              - -73
    WatchStatus:
      type: object
      properties:
        count:
          type: integer
          minimum: 0
        version:
          type: integer
          minimum: 0
        warnings:
          type: array
          items:
            type: string
      required:
        - count
        - version
      description: The data of the events `ready` and `reset`.
      examples:
        - count: 12
          version: 7
    Within:
      oneOf:
        - type: object
          properties:
            type:
              type: string
              const: ball
            center:
              type: object
              additionalProperties:
                type:
                  - number
                  - string
            radius:
              type: number
              minimum: 0
          required:
            - type
            - center
            - radius
          additionalProperties: false
        - type: object
          properties:
            type:
              type: string
              const: halfspace
            normal:
              type: object
              additionalProperties:
                type: number
            max:
              type: number
          required:
            - type
            - normal
            - max
          additionalProperties: false
          description: Points whose dot product with `normal` is at most `max`.
        - type: object
          properties:
            type:
              type: string
              const: polygon
            fields:
              type: array
              prefixItems:
                - type: string
                - type: string
              items: false
              minItems: 2
              maxItems: 2
            vertices:
              minItems: 3
              type: array
              items:
                type: array
                prefixItems:
                  - type: number
                  - type: number
                items: false
                minItems: 2
                maxItems: 2
          required:
            - type
            - fields
            - vertices
          additionalProperties: false
        - type: object
          properties:
            type:
              type: string
              const: geo
            center:
              type: object
              properties:
                lat:
                  type: number
                  minimum: -90
                  maximum: 90
                lon:
                  type: number
              required:
                - lat
                - lon
              additionalProperties: false
            radius:
              anyOf:
                - type: number
                  minimum: 0
                - type: string
              description: Metres, or a length with its unit.
            fields:
              type: object
              properties:
                lat:
                  type: string
                lon:
                  type: string
              required:
                - lat
                - lon
              additionalProperties: false
              description: The fields that hold latitude and longitude, where they do not have a usual name.
          required:
            - type
            - center
            - radius
          additionalProperties: false
          description: A circle on the Earth.
        - type: object
          properties:
            type:
              type: string
              const: Polygon
            coordinates:
              type: array
              items:
                minItems: 3
                type: array
                items:
                  minItems: 2
                  type: array
                  items:
                    type: number
              description: The outer ring and then any holes, each a list of [longitude, latitude].
            fields:
              type: object
              properties:
                lat:
                  type: string
                lon:
                  type: string
              required:
                - lat
                - lon
              additionalProperties: false
              description: The fields that hold latitude and longitude, where they do not have a usual name.
          required:
            - type
            - coordinates
          additionalProperties: {}
        - type: object
          properties:
            type:
              type: string
              const: MultiPolygon
            coordinates:
              type: array
              items:
                type: array
                items:
                  minItems: 3
                  type: array
                  items:
                    minItems: 2
                    type: array
                    items:
                      type: number
                description: The outer ring and then any holes, each a list of [longitude, latitude].
            fields:
              type: object
              properties:
                lat:
                  type: string
                lon:
                  type: string
              required:
                - lat
                - lon
              additionalProperties: false
              description: The fields that hold latitude and longitude, where they do not have a usual name.
          required:
            - type
            - coordinates
          additionalProperties: {}
        - type: object
          properties:
            type:
              type: string
              const: Feature
            geometry:
              anyOf:
                - oneOf:
                    - type: object
                      properties:
                        type:
                          type: string
                          const: Polygon
                        coordinates:
                          type: array
                          items:
                            minItems: 3
                            type: array
                            items:
                              minItems: 2
                              type: array
                              items:
                                type: number
                          description: The outer ring and then any holes, each a list of [longitude, latitude].
                      required:
                        - type
                        - coordinates
                      additionalProperties: {}
                    - type: object
                      properties:
                        type:
                          type: string
                          const: MultiPolygon
                        coordinates:
                          type: array
                          items:
                            type: array
                            items:
                              minItems: 3
                              type: array
                              items:
                                minItems: 2
                                type: array
                                items:
                                  type: number
                            description: The outer ring and then any holes, each a list of [longitude, latitude].
                      required:
                        - type
                        - coordinates
                      additionalProperties: {}
                - type: "null"
            fields:
              type: object
              properties:
                lat:
                  type: string
                lon:
                  type: string
              required:
                - lat
                - lon
              additionalProperties: false
              description: The fields that hold latitude and longitude, where they do not have a usual name.
          required:
            - type
            - geometry
          additionalProperties: {}
        - type: object
          properties:
            type:
              type: string
              const: FeatureCollection
            features:
              type: array
              items:
                type: object
                properties:
                  type:
                    type: string
                    const: Feature
                  geometry:
                    anyOf:
                      - oneOf:
                          - type: object
                            properties:
                              type:
                                type: string
                                const: Polygon
                              coordinates:
                                type: array
                                items:
                                  minItems: 3
                                  type: array
                                  items:
                                    minItems: 2
                                    type: array
                                    items:
                                      type: number
                                description: The outer ring and then any holes, each a list of [longitude, latitude].
                            required:
                              - type
                              - coordinates
                            additionalProperties: {}
                          - type: object
                            properties:
                              type:
                                type: string
                                const: MultiPolygon
                              coordinates:
                                type: array
                                items:
                                  type: array
                                  items:
                                    minItems: 3
                                    type: array
                                    items:
                                      minItems: 2
                                      type: array
                                      items:
                                        type: number
                                  description: The outer ring and then any holes, each a list of [longitude, latitude].
                            required:
                              - type
                              - coordinates
                            additionalProperties: {}
                      - type: "null"
                required:
                  - type
                  - geometry
                additionalProperties: {}
            fields:
              type: object
              properties:
                lat:
                  type: string
                lon:
                  type: string
              required:
                - lat
                - lon
              additionalProperties: false
              description: The fields that hold latitude and longitude, where they do not have a usual name.
          required:
            - type
            - features
          additionalProperties: {}
      description:
        A shape that points must also lie in. Its boundary counts as inside. GeoJSON stands for the union of its
        polygons.
      examples:
        - type: geo
          center:
            lat: 40.7
            lon: -74
          radius: 50mi
