name: trvcvx
display_name: trvcvx
categories: [Image Processing, Segmentation]
contributions:
  commands:
    - id: trvcvx.panel
      title: Restore a picture or a shape
      python_name: trvcvx._napari.panel:Panel
  widgets:
    - command: trvcvx.panel
      display_name: Restore
